import { parseList } from 'structured-headers';
import { describe, expect, it } from 'vitest';
import { decodeHint } from '../../../sdk/src/protocol/index.js';
import { createOrigin } from '../../src/index.js';
import { cmcd, hlsTitle, startOrigin } from '../support/origin.js';

const film = hlsTitle('film', { segments: 100 });
const PACE = '/api/pace?src=%2Fmedia%2Ffilm%2Findex.m3u8';

describe('hints', () => {
  it('answer reports on segments, in CMCD headers and at /api/pace alike', async () => {
    const { get } = await startOrigin(film);
    await get(`/media/film/1.ts?tag=1111&${cmcd('ahead', 1, 8000)}`);
    const behind = await get('/media/film/0.ts', {
      'cmcd-session': 'sid="behind",v=2',
      'cmcd-request': 'paceline-follow,pt=0,sn=7,sta=p',
    });
    const ahead = await get(`${PACE}&${cmcd('ahead', 2, 8000)}`);

    expect(decodeHint(behind.headers['cmsd-dynamic'])).toMatchObject({
      mode: 'fast',
      sid: 'behind',
      sn: 7,
    });
    expect(parseList(behind.headers['cmsd-dynamic'])[0][0]).toBe('origin');
    expect(behind.headers['server-timing']).toContain('paceline-mode=fast');
    expect(decodeHint(ahead.headers['cmsd-dynamic'])).toMatchObject({ mode: 'slow', sn: 2 });
    expect(ahead).toMatchObject({
      status: 204,
      headers: { 'cache-control': 'no-store', 'paceline-tag': expect.stringContaining('1111') },
    });
  });

  it.each([
    [{}, {}, true],
    [{ behindCdn: true }, {}, false],
    [{}, { via: '1.1 cdn.example' }, false],
    [{}, { 'cdn-loop': 'cdn.example' }, false],
  ])('with %o and %o ride on segments: %s', async (options, headers, rides) => {
    const { get } = await startOrigin(film, options);
    expect(JSON.parse((await get('/api/info', headers)).text).reportOnSegments).toBe(rides);
    expect(
      'cmsd-dynamic' in (await get(`/media/film/0.ts?${cmcd('a', 1, 0)}`, headers)).headers,
    ).toBe(rides);
    expect((await get(`${PACE}&${cmcd('a', 2, 0)}`, headers)).headers).toHaveProperty(
      'cmsd-dynamic',
    );
  });

  it('need a source that is a title', async () => {
    const { get } = await startOrigin(film);
    expect((await get('/api/pace')).status).toBe(400);
    expect((await get('/api/pace?src=/media/other.m3u8')).status).toBe(404);
  });
});

it('works under a mount prefix, even one called media', async () => {
  const { get } = await startOrigin(film, { mount: '/media' });
  expect((await get('/media/media/film/0.ts')).headers.link).toBe(
    '</media/api/info>; rel="paceline"',
  );
  expect((await get('/media/api/pace?src=/media/media/film/index.m3u8')).status).toBe(204);
  expect(JSON.parse((await get('/media/api/titles')).text)).toEqual([
    {
      id: expect.any(String),
      urls: ['/media/media/film/index.m3u8'],
      rank: 1,
      popularity: 'high',
      tag: '1111',
    },
  ]);
});

it.each([
  ['with ids', (n) => `?${cmcd(`viewer${n}`, 1, 0)}`],
  ['without ids', () => ''],
])('raises a title that viewers %s make popular', async (_, query) => {
  const library = Object.assign({}, ...[...'abcdefghijkl'].map((name) => hlsTitle(name)));
  const { get } = await startOrigin(library, { edgeCapacityBytes: 7000, windowMs: 200 });
  const titles = async () => JSON.parse((await get('/api/titles')).text);
  const last = (await titles()).at(-1);
  expect(last.tag).not.toBe('1111');

  let viewers = 0;
  const watch = async () => {
    for (let n = 0; n < 10; n++)
      await get(last.urls[0].replace('index.m3u8', `0.ts${query(viewers++)}`));
    return (await titles())[0];
  };
  await expect.poll(watch).toMatchObject({ id: last.id, rank: 1, tag: '1111' });
});

it('names the option at fault', () => {
  expect(() => createOrigin({ source: '.', colors: 0 })).toThrow('colors must be at least 1');
  expect(() => createOrigin({ source: '.', colours: 4 })).toThrow('colours is not an option');
  expect(() => createOrigin({})).toThrow('source must name');
});
