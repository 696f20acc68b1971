import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import {
  packageMovie,
  writeInit,
  writeMasterPlaylist,
  writeMpd,
  writeSegment,
} from '../../../src/mp4/package/index.js';
import { openFileSource } from '../../../src/mp4/read/file-source.js';
import { indexMovie } from '../../../src/mp4/read/index.js';
import { ffmpeg, needFfmpeg } from '../../support/ffmpeg.js';
import { folderOf } from '../../support/origin.js';
import { packets, pictures, samplesOf } from './decode.js';

beforeEach(needFfmpeg);

const PICTURE = '-f lavfi -i testsrc2=s=96x64:r=25:d=5';
const SOUND = '-f lavfi -i anoisesrc=r=48000:d=5:seed=1';
const BOTH = `${PICTURE} ${SOUND}`;
const H264 = '-c:v libx264 -preset veryfast -g 25 -bf 2';

/** Runs each step with ffmpeg. A later step reads the earlier one's file as `previous`. */
async function make(name, ...steps) {
  const cwd = folderOf();
  let path;
  for (const [index, step] of steps.entries()) {
    const args = step.split(' ').map((arg) => (arg === 'previous' ? path : arg));
    path = join(cwd, `${index}-${name}`);
    await ffmpeg([...args, path]);
  }
  const source = await openFileSource(path);
  onTestFinished(() => source.close());
  const pack = packageMovie(await indexMovie(source), 'v');
  const outputs = [];
  for (const stream of pack.streams) {
    const segments = await Promise.all(
      stream.segments.map((_, n) => writeSegment(stream, n, source)),
    );
    const bytes = Buffer.concat([writeInit(stream), ...segments]);
    const file = join(cwd, `${stream.name}.mp4`);
    writeFileSync(file, bytes);
    outputs.push({ ...stream, file, bytes, samples: samplesOf(bytes) });
  }
  const rungs = [{ base: '', package: pack }];
  return { path, pack, outputs, master: writeMasterPlaylist(rungs), mpd: writeMpd(rungs) };
}

/** Every sample that is shown keeps its bytes, and all tracks move by the same time. */
async function expectSameTiming({ path, outputs }) {
  const moves = [];
  const seen = { video: 0, audio: 0 };
  for (const { track, samples } of outputs) {
    const source = await packets(path, `0:${track.kind[0]}:${seen[track.kind]++}`);
    const hashes = samples.map(({ data }) => createHash('md5').update(data).digest('hex'));
    const kept = source.slice(source.findIndex(({ md5 }) => md5 === hashes[0]));
    expect(hashes).toEqual(kept.slice(0, hashes.length).map(({ md5 }) => md5));
    expect(samples.length).toBeGreaterThan(10);
    const endSeconds = (samples.at(-1).dts + samples.at(-1).duration) / track.timescale;
    samples.forEach(({ cts }, n) => {
      const seconds = cts / track.timescale;
      // At the ends, video has frames that are held or hidden.
      const isEdge = track.kind === 'video' && (seconds < 0.01 || seconds > endSeconds - 0.01);
      if (!isEdge) moves.push(kept[n].seconds - seconds);
    });
  }
  expect(Math.max(...moves) - Math.min(...moves)).toBeLessThan(1 / 44100);
}

describe('files that ffmpeg made', () => {
  it.for([
    ['B-frames and priming', 'a.mp4', `${BOTH} ${H264}`, /^avc1\.64000a,mp4a\.40\.2$/],
    ['moov first', 'a.m4v', `${BOTH} ${H264} -movflags faststart`, /^avc1.*mp4a/],
    ['no edit list', 'a.mp4', `${BOTH} ${H264} -use_editlist 0`, /^avc1.*mp4a/],
    ['negative offsets', 'a.mp4', `${BOTH} ${H264} -movflags negative_cts_offsets`, /^avc1.*mp4a/],
    ['open GOPs', 'a.mp4', `${BOTH} ${H264} -x264-params open-gop=1:b-adapt=0:keyint=26`, /^avc1/],
    [
      'a variable frame rate',
      'a.mp4',
      `${BOTH} ${H264} -vf select=mod(n\\,7)*mod(n\\,5) -vsync vfr`,
      /^avc1/,
    ],
    ['late sound', 'a.mp4', `${PICTURE} -itsoffset 0.5 ${SOUND} ${H264}`, /^avc1.*mp4a/],
    ['a late picture', 'a.mp4', `-itsoffset 1 ${BOTH} ${H264} -vsync passthrough`, /^avc1.*mp4a/],
    ['fragments', 'a.mp4', `${BOTH} ${H264} -movflags frag_keyframe+empty_moov`, /^avc1.*mp4a/],
    [
      'fragments after a full moov',
      'a.mp4',
      `${BOTH} ${H264} -movflags frag_keyframe`,
      /^avc1.*mp4a/,
    ],
    [
      'fragments with no base offset',
      'a.mp4',
      `${BOTH} ${H264} -movflags frag_keyframe+empty_moov+omit_tfhd_offset`,
      /^avc1.*mp4a/,
    ],
    [
      'QuickTime with time code',
      'a.mov',
      `${BOTH} ${H264} -timecode 01:00:00:00`,
      /^avc1.*mp4a\.40\.2$/,
    ],
    ['QuickTime at 96 kHz', 'a.mov', `${BOTH} ${H264} -ar 96000`, /^avc1.*mp4a\.40\.2$/],
    ['QuickTime with AC-3', 'a.mov', `${BOTH} ${H264} -c:a ac3`, /^avc1.*ac-3$/],
    ['QuickTime with MP3', 'a.mov', `${BOTH} ${H264} -c:a libmp3lame`, /^avc1.*mp4a\.6B$/],
    ['PCM beside video', 'a.mov', `${BOTH} ${H264} -c:a pcm_s16le`, /^avc1\.\w+$/],
    ['ALAC beside video', 'a.mov', `${BOTH} ${H264} -c:a alac`, /^avc1\.\w+$/],
    [
      'HEVC and AC-3',
      'a.mp4',
      `${BOTH} -c:v libx265 -preset ultrafast -x265-params keyint=25:log-level=0 -tag:v hvc1 -c:a ac3`,
      /^hvc1\.1\.6\.L30\.90,ac-3$/,
    ],
    [
      'VP9 and Opus',
      'a.mp4',
      `${BOTH} -c:v libvpx-vp9 -deadline realtime -g 25 -c:a libopus -strict -2`,
      /^vp09\.00\.10\.08,opus$/,
    ],
    [
      'AV1',
      'a.mp4',
      `${PICTURE} -t 2.6 -c:v libaom-av1 -cpu-used 8 -g 25 -strict -2`,
      /^av01\.0\.00M\.08$/,
    ],
    ['audio only', 'a.m4a', SOUND, /^mp4a\.40\.2$/],
  ])('keeps the pictures and the timing with %s', async ([, name, args, codecs]) => {
    const made = await make(name, args);
    expect(/CODECS="(.*?)"/.exec(made.master)[1]).toMatch(codecs);
    await expectSameTiming(made);
    for (const { track, file, samples, segments } of made.outputs) {
      expect(segments.length).toBeGreaterThan(1);
      if (track.kind === 'audio') {
        expect((await ffmpeg(['-i', file, '-f', 'null', '-'])).stderr).toBe('');
        continue;
      }
      expect(await pictures(file)).toEqual(await pictures(made.path));
      expect(samples[0].cts).toBe(0);
      for (const { firstSample, sampleCount } of segments) {
        const own = samples.slice(firstSample, firstSample + sampleCount);
        expect(own[0]).toMatchObject({
          is_sync: true,
          dts: Math.min(...own.map(({ cts }) => cts)),
        });
      }
    }
  });

  it('starts a copied cut at its first shown frame, and hurries through those before it', async () => {
    const made = await make('a.mp4', `${BOTH} ${H264}`, '-ss 1.6 -i previous -t 3 -c copy');
    await expectSameTiming(made);
    const [video] = made.outputs;
    const shown = await pictures(made.path);
    expect((await pictures(video.file)).slice(15, 15 + shown.length)).toEqual(shown);
    const times = video.samples.map(({ cts }) => cts).sort((a, b) => a - b);
    expect(times.slice(14, 17)).toEqual([14, 15, video.track.timescale / 25]);
  });

  it('keeps the rotation', async () => {
    const { path, outputs } = await make(
      'a.mp4',
      `${PICTURE} ${H264}`,
      '-i previous -c copy -metadata:s:v rotate=90',
    );
    const size = async (file) =>
      /#dimensions 0: (.*)/.exec((await ffmpeg(['-i', file, '-f', 'framemd5', '-'])).stdout)[1];
    expect([await size(path), await size(outputs[0].file)]).toEqual(['64x96', '64x96']);
  });

  it('rewrites a QuickTime sound description in the form that browsers read', async () => {
    const { outputs } = await make('a.mov', SOUND);
    const { version, boxes } = outputs[0].samples[0].description;
    expect(version).toBe(0);
    expect(boxes.map(({ type }) => type)).toEqual(['esds']);
  });

  it('does not let Opus skip sound once its priming is gone', async () => {
    const { outputs } = await make('a.mp4', `${SOUND} -c:a libopus -strict -2`);
    expect(outputs[0].samples[0].description.dOps.PreSkip).toBe(0);
  });

  it('lists each audio track with its language and channels, grouped by codec', async () => {
    const made = await make(
      'a.mp4',
      `${BOTH} -map 0 -map 1 -map 1 -map 1 ${H264} -c:a aac -c:a:2 ac3 -ac:a:1 2 -ac:a:2 6 -metadata:s:a:0 language=eng -metadata:s:a:1 language=ger`,
    );
    await expectSameTiming(made);
    expect(made.master.match(/GROUP-ID.*/g)).toEqual([
      'GROUP-ID="audio-mp4a.40.2",NAME="English",LANGUAGE="en",DEFAULT=YES,AUTOSELECT=YES,CHANNELS="1",URI="a2.m3u8"',
      'GROUP-ID="audio-mp4a.40.2",NAME="German",LANGUAGE="de",DEFAULT=NO,AUTOSELECT=YES,CHANNELS="2",URI="a3.m3u8"',
      'GROUP-ID="audio-ac-3",NAME="Audio",DEFAULT=YES,AUTOSELECT=YES,CHANNELS="6",URI="a4.m3u8"',
    ]);
    expect(made.master).toContain('RESOLUTION=96x64,FRAME-RATE=25.000');
    expect(made.mpd.match(/lang="\w+"/g)).toEqual(['lang="en"', 'lang="de"']);
    const [video, ...audio] = made.outputs;
    for (const { segments } of audio) {
      const lateMs = segments.map(({ startMs }, n) => startMs - video.segments[n].startMs);
      expect(lateMs.filter((ms) => ms < 0 || ms > 32)).toEqual([]);
    }
  });
});
