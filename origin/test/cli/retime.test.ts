import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, expect, it } from 'vitest';
import { flashes, makeClip } from '../mp4/retime/media.js';
import { runCli } from '../support/cli.js';
import { findFfmpeg, needFfmpeg } from '../support/ffmpeg.js';

const folder = await mkdtemp(join(tmpdir(), 'retime-cli-'));
afterAll(() => rm(folder, { recursive: true }));
beforeEach(needFfmpeg);

let making;
const clip = () => (making ??= makeClip(join(folder, '-a:b.mp4'), ['-timecode', '01:00:00:00']));
const NO_FFMPEG = { PATH: folder, PACELINE_FFMPEG: '' };

async function retime(input, args, env = { PACELINE_FFMPEG: findFfmpeg() }) {
  const target = await mkdtemp(join(folder, 'out-'));
  const output = join(target, 'out.mp4');
  const result = await runCli(['retime', input, output, ...args], env);
  return { ...result, output, written: await readdir(target) };
}

function expectRefusal({ code, stderr, written }, exitCode, reason) {
  expect({ code, written }).toEqual({ code: exitCode, written: [] });
  expect(stderr).toMatch(reason);
  expect(stderr).toMatch(/^paceline: .*\n$/);
}

it('retimes a file, and says what it left out', async () => {
  const { code, stderr, output } = await retime(await clip(), ['--rate', '1,25x']);
  expect({ code, stderr }).toEqual({
    code: 0,
    stderr: 'paceline: left out time code (track 3, tmcd)\n',
  });
  expect((await flashes(output)).at(-1)).toBeCloseTo(8, 2);
});

it('says what to install or choose without ffmpeg, and that choice works', async () => {
  expectRefusal(
    await retime(await clip(), ['--rate', '2'], NO_FFMPEG),
    1,
    /install it.*--audio frames/,
  );
  const { written } = await retime(await clip(), ['--rate', '2', '--audio', 'frames'], NO_FFMPEG);
  expect(written).toEqual(['out.mp4']);
});

it.each([
  [[], /--rate/],
  [['--rate', 'fast'], /0.5 to 2/],
  [['--rate', '3'], /0.5 to 2/],
  [['--rate', '2', '--audio', 'none'], /atempo or frames/],
])('refuses the options %j', async (args, reason) => {
  expectRefusal(await retime(await clip(), args), 2, reason);
});

it.each([
  ['truncated', (bytes) => bytes.subarray(0, bytes.length >> 1), /is truncated/],
  ['empty', () => '', /not an MP4/],
  ['web page', () => '<!doctype html><title>Not found</title>', /not an MP4/],
])('refuses a file that is %s', async (_, spoil, reason) => {
  const input = join(folder, 'bad.mp4');
  await writeFile(input, spoil(await readFile(await clip())));
  expectRefusal(await retime(input, ['--rate', '1.05']), 1, reason);
});
