import { readFile } from 'node:fs/promises';
import { ffmpeg } from '../../support/ffmpeg.js';

/** When the picture flashes and the sound beeps, each for a fifth of a second. */
export const MARKS = [1, 4, 7, 10];
const SECONDS = 12;
const MARK = 'lt(mod(t+2.0001,3),0.2)';

/** Input arguments for flashes and beeps. `args` say how to encode them. */
export async function makeClip(path, args = [], inputs = []) {
  const picture = `color=black:64x48:25:${SECONDS},drawbox=c=white:t=1000:enable='${MARK}'`;
  const sound = `aevalsrc='0.8*sin(2*PI*997*t)*${MARK}':s=48000:d=${SECONDS}`;
  const sources = [picture, sound].flatMap((graph) => ['-f', 'lavfi', '-i', graph]);
  await ffmpeg([...sources, ...inputs, '-c:v', 'libx264', '-g', '50', '-bf', '2', ...args, path]);
  return path;
}

/** Each decoded frame's hash and time, by kind. */
export async function decodedFrames(path) {
  const { stdout } = await ffmpeg([
    ...['-copyts', '-i', path, '-map', '0:V:0?', '-map', '0:a:0?'],
    ...['-vsync', 'passthrough', '-enc_time_base:v', '1:90000', '-f', 'framecrc', '-'],
  ]);
  const frames = { video: [], audio: [] };
  for (const [, stream, kind] of stdout.matchAll(/^#media_type (\d+): (\w+)/gm)) {
    const [, over, under] = new RegExp(`^#tb ${stream}: (\\d+)/(\\d+)`, 'm').exec(stdout);
    for (const line of stdout.split('\n').filter((row) => row.startsWith(`${stream},`))) {
      const [, , pts, duration, , hash] = line.split(/,\s*/);
      const seconds = (pts * over) / under;
      frames[kind].push({ hash, seconds, endSeconds: seconds + (duration * over) / under });
    }
  }
  return frames;
}

/** When each flash starts, from the decoded picture. */
export async function flashes(path) {
  const { video } = await decodedFrames(path);
  const { stdout } = await ffmpeg([
    ...['-copyts', '-i', path, '-an', '-sn', '-vsync', 'passthrough'],
    ...['-vf', 'signalstats,metadata=print:key=lavfi.signalstats.YAVG:file=-', '-f', 'null', '-'],
  ]);
  const lit = [...stdout.matchAll(/YAVG=([\d.]+)/g)].map(([, luma]) => luma > 128);
  return video.filter((_, i) => lit[i] && !lit[i - 1]).map(({ seconds }) => seconds);
}

/** When each beep starts, from the decoded sound. */
export async function beeps(path, track = 0) {
  const raw = `${path}.pcm`;
  await ffmpeg([
    ...['-copyts', '-i', path, '-map', `0:a:${track}`, '-ac', '1', '-f', 's16le'],
    ...['-af', 'aresample=8000:async=1:min_hard_comp=0.005:first_pts=0', raw],
  ]);
  const pcm = await readFile(raw);
  const starts = [];
  for (let i = 0, loudAt = -1; i < pcm.length / 2; i++) {
    if (Math.abs(pcm.readInt16LE(i * 2)) < 8000) continue;
    if (i / 8000 - loudAt > 0.3) starts.push(i / 8000);
    loudAt = i / 8000;
  }
  return starts;
}

export function memorySource(bytes) {
  return {
    name: 'a.mp4',
    sizeBytes: bytes.length,
    async readInto(target, offset) {
      if (offset + target.length > bytes.length) throw new Error('read past the end');
      target.set(bytes.subarray(offset, offset + target.length));
    },
  };
}
