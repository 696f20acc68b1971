import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, it } from 'vitest';
import { decodeHint } from '../../../sdk/src/protocol/index.js';
import { ladderOf } from '../../src/library/ladder.js';
import { ffmpeg, needFfmpeg } from '../support/ffmpeg.js';
import { cmcd, folderOf, startOrigin } from '../support/origin.js';

async function encode(size, seconds = 8) {
  const cwd = folderOf();
  const command = `-f lavfi -i testsrc=size=${size}:rate=10 -f lavfi -i sine -t ${seconds} -g 20 -pix_fmt yuv420p a.mp4`;
  await ffmpeg(command.split(' '), { cwd });
  return readFileSync(join(cwd, 'a.mp4'));
}
const urisOf = (playlist) => playlist.split('\n').filter((line) => line && !line.startsWith('#'));

it.each([
  ['film_720p.mp4', 'film.mp4'],
  ['a/Film.1080P60.MP4', 'a/Film.mp4'],
  ['film-1500k.mov', 'film.mov'],
  ['episode_720.mp4', 'episode_720.mp4'],
  ['the_5k.mp4', 'the_5k.mp4'],
  ['film_720p.m3u8', 'film_720p.m3u8'],
])('puts %s on the ladder %s', (path, ladder) => {
  expect(ladderOf(path)).toBe(ladder);
});

describe('a packaged MP4', () => {
  beforeEach(needFfmpeg);

  it('is listed, tagged and paced like any title', async () => {
    const { get } = await startOrigin({ 'a.mp4': await encode('64x36') });
    expect(JSON.parse((await get('/api/titles')).text)).toMatchObject([
      { id: 'a', urls: ['/media/a.mp4', '/media/a.mp4/index.m3u8', '/media/a.mp4/index.mpd'] },
    ]);
    const [playlist] = urisOf((await get('/media/a.mp4/index.m3u8')).text);
    const [segment] = urisOf((await get(`/media/a.mp4/${playlist}`)).text);
    expect(segment).toMatch(/\?tag=1111$/);
    expect((await get('/media/a.mp4/index.mpd')).text).toContain('tag=1111');

    await get(`/api/pace?src=/media/a.mp4/index.mpd&${cmcd('ahead', 1, 300)}`);
    const { headers, body } = await get(`/media/a.mp4/${segment}&${cmcd('behind', 1, 0)}`);
    expect(decodeHint(headers['cmsd-dynamic']).mode).toBe('fast');
    expect((await get(`/media/a.mp4/${segment}`, { range: 'bytes=10-99' })).body).toEqual(
      body.subarray(10, 100),
    );
    expect((await get(`/media/a.mp4/${segment.replace('0.m4s', '99.m4s')}`)).status).toBe(404);
  });

  it('says where a segment lies even if it is the first thing asked for', async () => {
    const first = await startOrigin({ 'a.mp4': await encode('64x36') });
    const [playlist] = urisOf((await first.get('/media/a.mp4/index.m3u8')).text);
    const segment = urisOf((await first.get(`/media/a.mp4/${playlist}`)).text)[1];
    const restarted = await startOrigin({}, { source: first.folder });
    const { headers } = await restarted.get(`/media/a.mp4/${segment}`);
    expect(headers['paceline-segment']).toMatch(/;track=main;start=[1-9]/);
  });

  it('gets new segment URLs when it is replaced, and the old ones are gone', async () => {
    const { get, folder } = await startOrigin({ 'a.mp4': await encode('64x36') });
    const [playlist] = urisOf((await get('/media/a.mp4/index.m3u8')).text);
    const first = async () =>
      `/media/a.mp4/${urisOf((await get(`/media/a.mp4/${playlist}`)).text)[0]}`;
    const old = await first();
    writeFileSync(join(folder, '.next'), await encode('128x72'));
    renameSync(join(folder, '.next'), join(folder, 'a.mp4'));
    expect((await get(await first())).status).toBe(200);
    expect((await get(old)).status).toBe(404);
  });

  it('offers every rung of its ladder, but not one of another length', async () => {
    const { get, problems } = await startOrigin({
      'my film_360p.mp4': await encode('64x36'),
      'my film_720p.mp4': await encode('128x72'),
      'my film_1080p.mp4': await encode('192x108', 2),
    });
    expect(JSON.parse((await get('/api/titles')).text)).toMatchObject([{ id: 'my film' }]);
    const url = 'http://localhost/media/my%20film_360p.mp4/index.m3u8';
    const { text } = await get(new URL(url).pathname);
    expect(text.match(/(?<=RESOLUTION=)\w+/g).sort()).toEqual(['128x72', '64x36']);
    for (const uri of urisOf(text))
      expect((await get(new URL(uri, url).pathname)).status).toBe(200);
    expect(problems.map(String)).toEqual([
      expect.stringContaining('film_1080p.mp4 is not as long'),
    ]);
  });
});

it('says why a file cannot be packaged', async () => {
  const { get } = await startOrigin({ 'a.mp4': 'This is a letter, not a movie.' });
  expect(await get('/media/a.mp4/index.m3u8')).toMatchObject({
    status: 500,
    text: expect.stringMatching(/a\.mp4.*MP4/),
  });
  expect((await get('/media/b.mp4/index.m3u8')).status).toBe(404);
});
