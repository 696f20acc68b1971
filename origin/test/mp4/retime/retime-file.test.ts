import {
  chmod,
  copyFile,
  mkdtemp,
  readdir,
  readFile,
  rm,
  stat,
  symlink,
  writeFile,
} from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { boxesIn, childrenOf, findBox } from '../../../src/mp4/boxes/index.js';
import { indexMovie } from '../../../src/mp4/read/index.js';
import { retimeFile } from '../../../src/mp4/retime/index.js';
import { ffmpeg, findFfmpeg, needFfmpeg } from '../../support/ffmpeg.js';
import { beeps, decodedFrames, flashes, makeClip, MARKS, memorySource } from './media.js';

const folder = await mkdtemp(join(tmpdir(), 'retime-'));
const at = (name) => join(folder, name);
const out = at('out.mp4');
afterAll(() => rm(folder, { recursive: true }));
beforeEach(needFfmpeg);

let making;
const plain = () => (making ??= makeClip(at('plain.mp4')));
const retime = (input, options, output = out) =>
  retimeFile(input, output, { ffmpeg: findFfmpeg(), ...options });
const moovOf = async (path) => boxesIn(await readFile(path)).find(({ type }) => type === 'moov');
const indexOf = async (path) => indexMovie(memorySource(await readFile(path)));

function expectRetimed(after, before, rate, toleranceMs) {
  expect(before.length).toBeGreaterThan(2);
  expect(after).toHaveLength(before.length);
  for (const [i, seconds] of after.entries()) {
    expect(Math.abs(seconds - before[i] / rate) * 1000).toBeLessThan(toleranceMs);
  }
}

async function expectSync(input, options) {
  await retime(input, options);
  expectRetimed(await flashes(out), await flashes(input), options.rate, 1);
  expectRetimed(await beeps(out), await beeps(input), options.rate, 25);
}

describe('sync', { timeout: 30_000 }, () => {
  it.each([0.5, 0.95, 1.05, 1.23456, 2])('holds at %f', async (rate) => {
    await expectSync(await plain(), { rate });
    expectRetimed(await flashes(out), MARKS, rate, 1);
  });

  it.each([
    ['fragments', 'a.mp4', ['-movflags', 'frag_keyframe+delay_moov']],
    ['negative composition offsets', 'a.mp4', ['-movflags', 'negative_cts_offsets']],
    ['sound that starts late', 'a.mp4', ['-af', 'atrim=start=0.6']],
    ['a gap in the sound', 'a.mp4', ['-af', "aselect='not(between(t,2,3))'"]],
    ['AC-3', 'a.mp4', ['-c:a', 'ac3']],
    ['QuickTime', 'a.mov', ['-ar', '44100']],
  ])('holds by atempo and by frames with %s', async (_, name, args) => {
    const input = await makeClip(at(name), args);
    await expectSync(input, { rate: 1.05 });
    await expectSync(input, { rate: 0.95, audio: 'frames', ffmpeg: at('absent') });
    expect((await indexOf(out)).fragmented).toBe((await indexOf(input)).fragmented);
  });

  it('holds in a file that an edit list trims', async () => {
    await ffmpeg(['-ss', '2.5', '-i', await plain(), '-c', 'copy', at('cut.mp4')]);
    await expectSync(at('cut.mp4'), { rate: 1.05 });
    await expectSync(at('cut.mp4'), { rate: 1.05, audio: 'frames' });
    const hashes = async (path) => (await decodedFrames(path)).video.map(({ hash }) => hash);
    expect(await hashes(out)).toEqual(await hashes(at('cut.mp4')));
  });

  it('holds for uncompressed sound, which frames mode reports as left out', async () => {
    const input = await makeClip(at('pcm.mov'), ['-c:a', 'pcm_s16le']);
    await expectSync(input, { rate: 1.05 });
    const { leftOut } = await retime(input, { rate: 1.05, audio: 'frames' });
    expect(leftOut).toEqual(['audio (track 2, sowt)']);
  });

  it('refuses to drop frames that are too long to stay in sync', async () => {
    const input = await makeClip(at('8k.mp4'), ['-ar', '8000']);
    await expect(retime(input, { rate: 1.05, audio: 'frames' })).rejects.toThrow(/128 ms.*atempo/);
  });
});

it('keeps tracks, rotation and metadata, and moves subtitles and chapters', async () => {
  await writeFile(at('a.srt'), '1\n00:00:04,000 --> 00:00:06,000\nHello\n');
  const chapter = (start, end) =>
    `[CHAPTER]\nTIMEBASE=1/1\nSTART=${start}\nEND=${end}\ntitle=At ${start}\n`;
  await writeFile(at('a.txt'), `;FFMETADATA1\ntitle=Marks\n${chapter(0, 8)}${chapter(8, 12)}`);
  await ffmpeg([
    ...['-i', await plain(), '-i', at('a.srt'), '-i', at('a.txt'), '-map_metadata', '2'],
    ...'-map 0:v -map 0:a -map 0:a -map 1 -c copy -c:s mov_text -timecode 01:00:00:00'.split(' '),
    ...'-metadata:s:v rotate=90 -metadata:s:a:0 language=deu -metadata:s:a:1 language=jpn'.split(
      ' ',
    ),
    at('rich.mp4'),
  ]);
  const { leftOut } = await retime(at('rich.mp4'), { rate: 2 });

  expect(leftOut).toEqual([expect.stringMatching(/^time code/)]);
  const labels = async (path) =>
    (await indexOf(path)).tracks.map(({ id, language, boxes: { tkhd } }) => ({
      id,
      language,
      flags: tkhd[11],
      placement: tkhd.subarray(-52),
    }));
  expect(await labels(out)).toEqual(await labels(at('rich.mp4')));
  expectRetimed(await beeps(out, 1), MARKS, 2, 25);
  expect((await ffmpeg(['-i', out, '-f', 'srt', '-'])).stdout).toContain(
    '00:00:02,000 --> 00:00:03,000',
  );
  const metadata = (await ffmpeg(['-i', out, '-f', 'ffmetadata', '-'])).stdout;
  expect(metadata).toContain('title=Marks');
  const [, timescale, start] = /TIMEBASE=1\/(\d+)\nSTART=(\d+)\nEND=\d+\ntitle=At 8/.exec(metadata);
  expect(start / timescale).toBe(4);
  const { content } = findBox(await moovOf(out), 'udta', 'chpl');
  expect(content.readBigUInt64BE(content.indexOf('At 8') - 9)).toBe(40_000_000n);
});

it('states the rate in every edit list, and changes no sample, by the edit-list method', async () => {
  await retime(await plain(), { rate: 1.25, method: 'edit-list', ffmpeg: at('absent') });
  const moov = await moovOf(out);
  const timescale = findBox(moov, 'mvhd').content.readUInt32BE(12);
  const sources = childrenOf(await moovOf(await plain()), 'trak');
  expect(childrenOf(moov, 'trak')).toHaveLength(2);
  for (const [i, trak] of childrenOf(moov, 'trak').entries()) {
    const { content } = findBox(trak, 'edts', 'elst');
    expect(content.readUInt32BE(8) / timescale).toBeCloseTo(12 / 1.25, 2);
    expect(content.readUInt32BE(16) / 0x10000).toBe(1.25);
    const stts = (box) => findBox(box, 'mdia', 'minf', 'stbl', 'stts').bytes;
    expect(stts(trak)).toEqual(stts(sources[i]));
  }
});

describe('the output', () => {
  async function ownFolder() {
    const path = join(await mkdtemp(at('own-')), 'a.mp4');
    await copyFile(await plain(), path);
    return { path, list: () => readdir(join(path, '..')) };
  }

  it('may be the input, behind a link, and keeps its mode', async () => {
    const { path, list } = await ownFolder();
    await chmod(path, 0o600);
    await symlink(path, at('link.mp4'));
    await retime(at('link.mp4'), { rate: 2 }, at('link.mp4'));
    expect((await indexOf(path)).durationMs).toBeCloseTo(6000, -2);
    expect((await stat(path)).mode & 0o777).toBe(0o600);
    expect(await list()).toEqual(['a.mp4']);
  });

  it.each(['audio', 'write'])('is untouched by an abort in the %s stage', async (when) => {
    const { path, list } = await ownFolder();
    const stop = new AbortController();
    const onProgress = ({ stage }) => stage === when && stop.abort();
    await expect(
      retime(path, { rate: 2, signal: stop.signal, onProgress }, path),
    ).rejects.toMatchObject({ name: 'AbortError' });
    expect((await readFile(path)).equals(await readFile(await plain()))).toBe(true);
    expect(await list()).toEqual(['a.mp4']);
  });
});
