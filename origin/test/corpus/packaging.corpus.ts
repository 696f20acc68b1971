import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { indexMovie } from '../../src/mp4/read/index.js';
import { packets, pictures } from '../mp4/package/decode.js';
import { memorySource } from '../mp4/read/builder.js';
import { startOrigin } from '../support/origin.js';

const root = join(process.env.CORPUS_DATA, 'corpus');
const read = (path) => readFileSync(join(root, path));
const paths = ['mp4', 'fmp4']
  .flatMap((folder) => readdirSync(join(root, folder)).map((name) => `${folder}/${name}`))
  .filter((path) => path.endsWith('.mp4'));

const REFUSALS = {
  'mp4/ax_sample_fixed_rechunk_no_elst.mp4': 'only uncompressed audio',
  // Its offsets are 8192 bytes short, and ffmpeg cannot decode it either.
  'fmp4/ax_sample_fragmented_uuid.mp4': 'offsets point outside its media',
  'fmp4/ff_cbcs.mp4': 'is encrypted',
  'fmp4/ff_prog_8s_enc_dashinit.mp4': 'is encrypted',
  'fmp4/sh_encrypted-sintel-video-init.mp4': 'is encrypted',
  'fmp4/ax_segment_init.mp4': 'init segment only',
  'fmp4/ff_av1_multitile_init.mp4': 'init segment only',
  'fmp4/ff_hvc1_init.mp4': 'init segment only',
  'fmp4/sh_hls-mp4-muxed-aac-h264_init.mp4': 'init segment only',
  'fmp4/sh_multiple-trun-init.mp4': 'init segment only',
  'fmp4/sh_cea608-track-segment.mp4': 'no init segment',
  'fmp4/sh_encrypted-sintel-video-segment.mp4': 'no init segment',
  'fmp4/sh_multiple-trun-segment.mp4': 'no init segment',
};

/** Pieces that are refused apart, and play once joined. */
const PAIRS = [
  ['ax_segment_init.mp4', 'ax_segment_1.m4s'],
  ['ff_av1_multitile_init.mp4', 'ff_av1_multitile_seg.m4s'],
  ['ff_hvc1_init.mp4', 'ff_hvc1_seg_1.m4s'],
  ['sh_hls-mp4-muxed-aac-h264_init.mp4', 'sh_hls-mp4-muxed-aac-h264_hls11.m4s'],
  ['sh_multiple-trun-init.mp4', 'sh_multiple-trun-segment.mp4'],
];

async function expectSameMedia(bytes, manifest) {
  const { folder, url } = await startOrigin({ 'a.mp4': bytes });
  const [source, packaged] = [join(folder, 'a.mp4'), `${url}/media/a.mp4/${manifest}`];
  const kinds = (await indexMovie(memorySource(bytes))).tracks.map(({ kind }) => kind);
  if (kinds.includes('video')) {
    const expected = await pictures(source);
    expect(expected).not.toEqual([]);
    expect(await pictures(packaged)).toEqual(expected);
  }
  if (kinds.includes('audio')) {
    const before = await packets(source, '0:a:0');
    const after = (await packets(packaged, '0:a:0')).map(({ md5 }) => md5);
    // Only priming may go, and the frame after the end that ffmpeg reads but does not play.
    expect(before.map(({ md5 }) => md5).join()).toContain(after.join());
    expect(after.length).toBeGreaterThanOrEqual(
      before.filter(({ seconds }) => seconds >= 0).length - 1,
    );
  }
}

describe.each(['index.m3u8', 'index.mpd'])('%s', (manifest) => {
  it.each(paths.filter((path) => !REFUSALS[path]))('has the same media as %s', (path) =>
    expectSameMedia(read(path), manifest),
  );

  it.each(PAIRS)('has the same media as %s joined to %s', (...names) =>
    expectSameMedia(Buffer.concat(names.map((name) => read(`fmp4/${name}`))), manifest),
  );

  it.each(Object.entries(REFUSALS))('refuses %s: %s', async (path, cause) => {
    const { get } = await startOrigin({ 'a.mp4': read(path) });
    const { status, text } = await get(`/media/a.mp4/${manifest}`);
    expect(status).toBe(500);
    expect(text).toContain(cause);
  });
});
