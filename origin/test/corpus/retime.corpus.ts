import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { retimeFile } from '../../src/mp4/retime/index.js';
import { decodedFrames } from '../mp4/retime/media.js';

const REFUSED = {
  // Uncompressed audio alone.
  'mp4/ax_sample_fixed_rechunk_no_elst.mp4': 'mp4-unsupported',
  // Its offsets are 8192 bytes short, and ffmpeg cannot decode it either.
  'fmp4/ax_sample_fragmented_uuid.mp4': 'mp4-damaged',
  'fmp4/ax_segment_init.mp4': 'mp4-init-only',
  'fmp4/ff_av1_multitile_init.mp4': 'mp4-init-only',
  'fmp4/ff_hvc1_init.mp4': 'mp4-init-only',
  'fmp4/sh_hls-mp4-muxed-aac-h264_init.mp4': 'mp4-init-only',
  'fmp4/sh_multiple-trun-init.mp4': 'mp4-init-only',
  'fmp4/ff_cbcs.mp4': 'mp4-encrypted',
  'fmp4/ff_prog_8s_enc_dashinit.mp4': 'mp4-encrypted',
  'fmp4/sh_encrypted-sintel-video-init.mp4': 'mp4-encrypted',
  'fmp4/sh_cea608-track-segment.mp4': 'mp4-segment-only',
  'fmp4/sh_encrypted-sintel-video-segment.mp4': 'mp4-segment-only',
  'fmp4/sh_multiple-trun-segment.mp4': 'mp4-segment-only',
};

const corpus = join(process.env.CORPUS_DATA, 'corpus');
const names = ['mp4', 'fmp4']
  .flatMap((kind) => readdirSync(join(corpus, kind)).map((name) => `${kind}/${name}`))
  .filter((name) => name.endsWith('.mp4'));
const folder = mkdtempSync(join(tmpdir(), 'retime-corpus-'));
const output = join(folder, 'out.mp4');
afterAll(() => rmSync(folder, { recursive: true }));

it.each(Object.entries(REFUSED))('refuses %s as %s', async (name, code) => {
  await expect(retimeFile(join(corpus, name), output, { rate: 1.05 })).rejects.toMatchObject({
    code,
  });
});

describe.each(names.filter((name) => !REFUSED[name]))('%s', (name) => {
  let decoding;

  it.each([
    { rate: 1.05, audio: 'atempo' },
    { rate: 0.95, audio: 'frames' },
  ])('decodes to the same frames at $rate by $audio', { timeout: 60_000 }, async (options) => {
    const before = await (decoding ??= decodedFrames(join(corpus, name)));
    await retimeFile(join(corpus, name), output, options);
    const after = await decodedFrames(output);

    expect(before.video.length + before.audio.length).toBeGreaterThan(0);
    expect(after.video.map(({ hash }) => hash)).toEqual(before.video.map(({ hash }) => hash));
    for (const [i, { seconds }] of before.video.entries()) {
      expect(after.video[i].seconds).toBeCloseTo(seconds / options.rate, 2);
    }
    // ffmpeg decodes the last frame whole, so the ends can differ by a frame of each file.
    const endOf = ({ audio }) => audio.at(-1)?.endSeconds ?? 0;
    expect(Math.abs(endOf(after) - endOf(before) / options.rate)).toBeLessThan(0.07);
  });
});
