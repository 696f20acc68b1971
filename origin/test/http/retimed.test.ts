import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { decodeRetimed } from '../../../sdk/src/protocol/index.js';
import * as clock from '../../src/clock.js';
import { ffmpeg, needFfmpeg } from '../support/ffmpeg.js';
import { cmcd, folderOf, hlsTitle, startOrigin } from '../support/origin.js';

beforeEach(needFfmpeg);

const FILM = '/media/a.mp4';
const MASTER = `${FILM}/index.m3u8`;
const FRAME_MS = 1024 / 48;
const films = new Map();

async function film({ seconds = 8, sound = 'sine=440:r=48000', codec = 'aac', gop = 50 } = {}) {
  const recipe = `-f lavfi -i testsrc=s=32x32:r=25 -f lavfi -i ${sound} -t ${seconds} -pix_fmt yuv420p
    -c:v libx264 -g ${gop} -sc_threshold 0 -c:a ${codec} -strict -2 a.mp4`;
  if (!films.has(recipe)) {
    const cwd = folderOf();
    await ffmpeg(recipe.split(/\s+/), { cwd });
    films.set(recipe, readFileSync(join(cwd, 'a.mp4')));
  }
  return films.get(recipe);
}

/** A media playlist, with URLs as paths. */
async function playlist({ get }, name) {
  const { text, headers } = await get(`${FILM}/${name}`);
  const segments = [...text.matchAll(/#EXTINF:([\d.]+),\n(.+)/g)].map(([, seconds, uri]) => ({
    ms: seconds * 1000,
    url: `${FILM}/${uri}`,
  }));
  return { text, headers, segments, init: `${FILM}/${/MAP:URI="(.+)"/.exec(text)[1]}` };
}

/** Decodes a stream's first `count` segments with ffmpeg, and returns what `output` makes of them. */
async function decode(origin, { init, segments }, output, count = Infinity) {
  const urls = [init, ...segments.slice(0, count).map(({ url }) => url)];
  const parts = await Promise.all(urls.map((url) => origin.get(url)));
  expect(parts.filter(({ status }) => status !== 200).map(({ text }) => text)).toEqual([]);
  const cwd = folderOf();
  writeFileSync(join(cwd, 'in.mp4'), Buffer.concat(parts.map(({ body }) => body)));
  await ffmpeg(`-i in.mp4 ${output} out`.split(' '), { cwd });
  return readFileSync(join(cwd, 'out'));
}

const hear = async (origin, list, count) =>
  new Float32Array(
    new Uint8Array(await decode(origin, list, '-ac 1 -ar 48000 -f f32le', count)).buffer,
  );
const totalMs = (segments) => segments.reduce((sum, { ms }) => sum + ms, 0);

describe('?rate=', { timeout: 30_000 }, () => {
  it('keeps every picture, and scales the time', async () => {
    const origin = await startOrigin({ 'a.mp4': await film() });
    const lists = [await playlist(origin, 'v1.m3u8'), await playlist(origin, 'v1.m3u8?rate=1.05')];
    const [plain, fast] = await Promise.all(
      lists.map((list) => decode(origin, list, '-vsync 0 -f rawvideo')),
    );
    expect(fast.equals(plain)).toBe(true);
    expect(totalMs(lists[1].segments)).toBeCloseTo(8000 / 1.05, 0);
  });

  it.each([
    ['atempo', 1.05, 'aac', 50],
    ['atempo', 0.9, 'aac', 1000],
    ['atempo', 0.95, 'ac3', 50],
    ['atempo', 1.1, 'opus', 50],
    ['frames', 1.05, 'aac', 50],
    ['frames', 0.95, 'ac3', 50],
  ])(
    'keeps sound in step: %s at %f from %s, key frames every %i',
    async (audio, rate, codec, gop) => {
      const sound = "aevalsrc='sin(6000*t)*gte(mod(t,1),0.5)*0.5':s=48000";
      const origin = await startOrigin(
        { 'a.mp4': await film({ seconds: 12, sound, codec, gop }) },
        { audio },
      );
      const list = await playlist(origin, `a2.m3u8?rate=${rate}`);
      const wave = await hear(origin, list);
      // The wave begins where the first segment does, which need not be at zero.
      const { body } = await origin.get(list.segments[0].url);
      const startMs = Number(body.readBigUInt64BE(body.indexOf('tfdt') + 8)) / 48;
      expect(Math.abs(startMs + wave.length / 48 - 12_000 / rate)).toBeLessThan(45);
      for (let second = 0; second < 12; second++) {
        const from = Math.round(((second + 0.25) * 48_000) / rate);
        const onsetMs =
          startMs + (from + wave.subarray(from).findIndex((value) => Math.abs(value) > 0.2)) / 48;
        expect(Math.abs(onsetMs - ((second + 0.5) * 1000) / rate), `beep ${second}`).toBeLessThan(
          40,
        );
      }
    },
  );

  it.each([1.05, 0.95])(
    'carries a held note across the seams at %f, at its pitch',
    async (rate) => {
      const origin = await startOrigin({ 'a.mp4': await film() });
      const wave = (await hear(origin, await playlist(origin, `a2.m3u8?rate=${rate}`))).subarray(
        9600,
        -9600,
      );
      // Each stretch of 25 ms holds 11 periods. All that is not the note is a click, a dip or a wrong pitch.
      for (let from = 0; from + 1200 < wave.length; from += 600) {
        let [sine, cosine, power] = [0, 0, 0];
        wave.subarray(from, from + 1200).forEach((value, at) => {
          sine += (value * Math.sin((2 * Math.PI * 440 * at) / 48_000)) / 600;
          cosine += (value * Math.cos((2 * Math.PI * 440 * at) / 48_000)) / 600;
          power += value ** 2 / 600;
        });
        const level = Math.hypot(sine, cosine);
        expect(Math.abs(level / 0.125 - 1), `level at ${from}`).toBeLessThan(0.1);
        expect(1 - level ** 2 / power, `noise at ${from}`).toBeLessThan(0.01);
      }
    },
  );

  it('says that every form is retimed, and serves ranges of the whole file', async () => {
    const { get } = await startOrigin({ 'a.mp4': await film() });
    for (const path of [FILM, MASTER, `${FILM}/index.mpd`]) {
      const { status, headers } = await get(`${path}?rate=1.05`);
      expect([status, headers['paceline-retimed']]).toEqual([200, '1.05']);
      expect(headers['access-control-expose-headers']).toContain('Paceline-Retimed');
    }
    const whole = await get(`${FILM}?rate=0.95`);
    const part = await get(`${FILM}?rate=0.95`, { range: 'bytes=5000-9999' });
    expect(part.body).toEqual(whole.body.subarray(5000, 10_000));
    expect((await get(`${FILM}?rate=1`)).body.equals(await film())).toBe(true);
  });

  it('refuses other rates, and media that it cannot retime', async () => {
    const { get } = await startOrigin({ 'a.mp4': await film(), ...hlsTitle('b') });
    for (const rate of ['2', '1.051', '', 'fast', '0x1']) {
      expect(await get(`${MASTER}?rate=${rate}`)).toMatchObject({
        status: 400,
        text: 'rate must be one of 0.9, 0.95, 1, 1.05, 1.1\n',
      });
    }
    expect((await get('/media/b/index.m3u8?rate=1.05')).text).toMatch(/^Only an MP4/);
    for (const path of ['/media/c.mp4', `${FILM}/v9.m3u8`, `${FILM}/old/v1/0.m4s`]) {
      expect((await get(`${path}?rate=1.05`)).status).toBe(404);
    }
  });

  it('says what to install or choose without ffmpeg, which frames does not need', async () => {
    const ffmpegPath = join(folderOf(), 'ffmpeg');
    const files = { 'a.mp4': await film() };
    const atempo = await startOrigin(files, { ffmpegPath });
    const frames = await startOrigin(files, { ffmpegPath, audio: 'frames' });
    for (const path of [`${FILM}?rate=1.05`, `${MASTER}?rate=1.05`]) {
      expect(await atempo.get(path)).toMatchObject({
        status: 501,
        text: expect.stringMatching(/install.*--audio frames/),
      });
      expect((await frames.get(path)).status).toBe(200);
    }
  });

  it('serves sound that is too large for its cache', async () => {
    const origin = await startOrigin({ 'a.mp4': await film() }, { audioCacheBytes: 1 });
    expect(
      (await hear(origin, await playlist(origin, 'a2.m3u8?rate=1.05'), 2)).length,
    ).toBeGreaterThan(150_000);
  });

  it('joins no group', async () => {
    const { get } = await startOrigin({ 'a.mp4': await film() });
    const hint = async (path) => (await get(path)).headers['cmsd-dynamic'];
    expect(await hint(`${MASTER}?${cmcd('a', 1, 0)}`)).toBeDefined();
    expect(await hint(`${MASTER}?rate=1.05&${cmcd('b', 1, 0)}`)).toBeUndefined();
    expect(
      await hint(`/api/pace?src=${encodeURIComponent(`${FILM}?rate=1.05`)}&${cmcd('b', 2, 0)}`),
    ).toBeUndefined();
  });
});

describe('--pace-unmodified', { timeout: 30_000 }, () => {
  /** An origin at which someone started `gapMs` ago. The clock then stands still. */
  async function behind(gapMs, options = {}, encoding = {}, more = {}) {
    const files = { 'a.mp4': await film({ seconds: 30, ...encoding }), ...more };
    const origin = await startOrigin(files, { paceUnmodified: true, ...options });
    const startMs = clock.now();
    const now = vi.spyOn(clock, 'now').mockReturnValue(startMs);
    onTestFinished(() => now.mockRestore());
    const first = await origin.get(MASTER);
    now.mockReturnValue(startMs + gapMs);
    return { ...origin, first };
  }

  it.each(['atempo', 'frames'])(
    'opens with just enough of a run, then the shared URLs (%s)',
    async (audio) => {
      const origin = await behind(480, { audio });
      const master = await origin.get(MASTER);
      expect(origin.first.text).not.toContain('run=');
      expect(master.text.match(/\w+\.m3u8\?run=\d+/g)).toEqual(['a2.m3u8?run=5', 'v1.m3u8?run=5']);
      const shiftMs = 22 * FRAME_MS;
      expect(decodeRetimed(master.headers['paceline-retimed'])).toEqual({
        rate: 1.05,
        untilMs: 9531,
        shiftMs: 469,
      });

      for (const name of ['v1.m3u8', 'a2.m3u8']) {
        const [shared, own] = [
          await playlist(origin, name),
          await playlist(origin, `${name}?run=5`),
        ];
        expect(own.segments.slice(5)).toEqual(shared.segments.slice(5));
        expect(`${FILM}/${/DISCONTINUITY\n#EXT-X-MAP:URI="(.+)"/.exec(own.text)[1]}`).toBe(
          shared.init,
        );
        expect(shared.init).toContain('tag=');
        expect(totalMs(shared.segments) - totalMs(own.segments)).toBeCloseTo(shiftMs, 1);
        expect(own.headers['paceline-retimed']).toBe(master.headers['paceline-retimed']);
        for (const { headers } of [origin.first, master, own])
          expect(headers['cache-control']).toBe('private, no-store');

        const shorter = await playlist(origin, `${name}?run=3`);
        expect(shorter.segments.slice(0, 3)).toEqual(own.segments.slice(0, 3));
        expect((await origin.get(own.segments[0].url)).headers).toMatchObject({
          'paceline-retimed': '1.05',
          'cache-control': 'max-age=600',
        });
        expect((await origin.get(own.segments[5].url)).headers['cache-control']).toContain(
          'immutable',
        );
      }
      const sound = await playlist(origin, 'a2.m3u8?run=5');
      expect((await hear(origin, sound, 5)).length / 48).toBeCloseTo(
        totalMs(sound.segments.slice(0, 5)),
        1,
      );
    },
  );

  it('gives every rung of a ladder the same run', async () => {
    const origin = await behind(480, {}, {}, { 'a_360p.mp4': await film({ seconds: 30 }) });
    const { text, headers } = await origin.get(MASTER);
    expect(text).toContain('../a_360p.mp4/v1.m3u8?run=5');
    const rung = await origin.get('/media/a_360p.mp4/v1.m3u8?run=5');
    expect(rung.headers['paceline-retimed']).toBe(headers['paceline-retimed']);
  });

  it('never adds a run to a rate', async () => {
    const origin = await behind(480);
    expect((await origin.get(`${MASTER}?rate=1.05`)).text).not.toContain('run=');
    expect((await origin.get(`${FILM}/v1.m3u8?rate=1.05&run=5`)).text).not.toContain(
      'DISCONTINUITY',
    );
  });

  it.each([
    ['it is off', { paceUnmodified: false }, {}, ''],
    ['the group is past --max-shift', { maxShiftMs: 300 }, {}, ''],
    ['the sound would change codec at the joint', {}, { codec: 'ac3' }, ''],
    ['the newcomer reports', {}, {}, `?${cmcd('a', 1, 0)}`],
  ])('offers no run when %s', async (_, options, encoding, query) => {
    const { status, text } = await (await behind(480, options, encoding)).get(MASTER + query);
    expect([status, text.includes('run=')]).toEqual([200, false]);
  });

  it('serves the original without ffmpeg, and tells the operator once', async () => {
    const origin = await behind(480, { ffmpegPath: join(folderOf(), 'ffmpeg') });
    expect((await origin.get(MASTER)).text).toBe(origin.first.text);
    expect(origin.problems.map(({ code }) => code)).toEqual(['ffmpeg-missing']);
  });

  it('refuses a run that the title does not have', async () => {
    const { get } = await behind(0);
    for (const run of ['0', '15', '1.5', 'x'])
      expect((await get(`${FILM}/v1.m3u8?run=${run}`)).status).toBe(400);
  });
});
