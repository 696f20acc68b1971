import { createFile, MP4BoxBuffer } from 'mp4box';
import { ffmpeg } from '../../support/ffmpeg.js';

/** The rows of ffmpeg's `framemd5` for one stream, on the file's own clock. */
async function hashes(input, map, args) {
  const { stdout } = await ffmpeg([
    '-copyts',
    '-i',
    input,
    '-map',
    map,
    ...args,
    '-f',
    'framemd5',
    '-',
  ]);
  const [, ticks, perSeconds] = /^#tb 0: (\d+)\/(\d+)/m.exec(stdout);
  return stdout
    .split('\n')
    .filter((line) => /^\d/.test(line))
    .map((line) => line.split(/, */))
    .map(([, , pts, , , md5]) => ({ seconds: (pts * ticks) / perSeconds, md5 }));
}

/** A hash of each picture that ffmpeg decodes. */
export async function pictures(input) {
  return (await hashes(input, '0:v:0', ['-vsync', 'passthrough'])).map(({ md5 }) => md5);
}

/** The hash and presentation time of each sample, as ffmpeg reads them. */
export const packets = (input, map) => hashes(input, map, ['-c', 'copy']);

/** The samples of a one-track file, as mp4box reads them. */
export function samplesOf(bytes) {
  const file = createFile();
  file.appendBuffer(MP4BoxBuffer.fromArrayBuffer(Uint8Array.from(bytes).buffer, 0));
  return file.moov.traks[0].samples.map((sample) => ({
    ...sample,
    data: bytes.subarray(sample.offset, sample.offset + sample.size),
  }));
}
