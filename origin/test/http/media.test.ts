import { once } from 'node:events';
import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { get as httpGet } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { folderOf, hlsTitle, startOrigin } from '../support/origin.js';

const digits = { ...hlsTitle('film'), 'film/0.ts': '0123456789' };
const SEGMENT = '/media/film/0.ts';

describe('a file', () => {
  it('comes with its type, validators, cache headers and CORS', async () => {
    const { get } = await startOrigin(digits);
    const { status, text, headers } = await get(SEGMENT);
    expect([status, text]).toEqual([200, '0123456789']);
    expect(headers).toMatchObject({
      'content-type': 'video/mp2t',
      'accept-ranges': 'bytes',
      'cache-control': 'max-age=600',
      'access-control-allow-origin': '*',
      'timing-allow-origin': '*',
      'paceline-tag': expect.stringMatching(/^"1111";v=\d+$/),
      link: '</api/info>; rel="paceline"',
    });
    expect(headers['access-control-expose-headers'].split(', ')).toEqual(
      expect.arrayContaining(['CMSD-Dynamic', 'Paceline-Tag', 'Link', 'Server-Timing']),
    );
  });

  it.each([
    ['bytes=0-', 206, '0123456789', 'bytes 0-9/10'],
    ['bytes=2-4', 206, '234', 'bytes 2-4/10'],
    ['bytes=8-99', 206, '89', 'bytes 8-9/10'],
    ['bytes=-3', 206, '789', 'bytes 7-9/10'],
    ['bytes=-30', 206, '0123456789', 'bytes 0-9/10'],
    ['bytes=0-1,5-6', 200, '0123456789', undefined],
    ['frames=1-2', 200, '0123456789', undefined],
    ['bytes=10-', 416, expect.stringContaining('10 bytes'), 'bytes */10'],
  ])('answers the range %s with %i', async (range, status, text, contentRange) => {
    const response = await (await startOrigin(digits)).get(SEGMENT, { range });
    expect(response).toMatchObject({ status, text });
    expect(response.headers['content-range']).toBe(contentRange);
  });

  it('honors preconditions', async () => {
    const { get } = await startOrigin(digits);
    const { etag, 'last-modified': date } = (await get(SEGMENT)).headers;
    const statusOf = async (headers) => (await get(SEGMENT, headers)).status;
    expect(await statusOf({ 'if-none-match': etag, 'cache-control': 'no-cache' })).toBe(304);
    expect(await statusOf({ 'if-modified-since': date })).toBe(304);
    expect(await statusOf({ 'if-none-match': '"old"', 'if-modified-since': date })).toBe(200);
    expect(await statusOf({ 'if-match': '"old"' })).toBe(412);
    expect(await statusOf({ 'if-unmodified-since': new Date(0).toUTCString() })).toBe(412);
    expect(await statusOf({ 'if-range': etag, range: 'bytes=1-' })).toBe(206);
    expect(await statusOf({ 'if-range': '"old"', range: 'bytes=1-' })).toBe(200);
  });

  it('answers HEAD, OPTIONS and other methods', async () => {
    const { get } = await startOrigin(digits);
    expect(await get(SEGMENT, {}, 'HEAD')).toMatchObject({
      text: '',
      headers: { 'content-length': '10' },
    });
    expect((await get(SEGMENT, {}, 'OPTIONS')).status).toBe(204);
    expect(await get(SEGMENT, {}, 'PUT')).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD, OPTIONS' },
    });
  });

  it.each(['tag=xyz', 'tag=', 'CMCD=%E0%A4%A', 'CMCD=sid%3D%22,pt%3Dx'])(
    'is served despite ?%s',
    async (query) => {
      expect((await (await startOrigin(digits)).get(`${SEGMENT}?${query}`)).status).toBe(200);
    },
  );

  it('may be empty, or have a name that needs encoding', async () => {
    const { get } = await startOrigin({ 'empty.vtt': '', 'é #1 100%.vtt': 'WEBVTT' });
    expect(await get('/media/empty.vtt')).toMatchObject({ status: 200, text: '' });
    expect((await get(`/media/${encodeURIComponent('é #1 100%.vtt')}`)).text).toBe('WEBVTT');
  });

  it('stays one version to the end when it is replaced in mid-read', async () => {
    const old = Buffer.alloc(30e6, 'a');
    const { url, folder, get } = await startOrigin({ 'big.bin': old });
    const [response] = await once(httpGet(`${url}/media/big.bin`), 'response');
    writeFileSync(join(folder, 'next'), 'new');
    renameSync(join(folder, 'next'), join(folder, 'big.bin'));
    expect((await buffer(response)).equals(old)).toBe(true);
    expect((await get('/media/big.bin', { 'if-none-match': response.headers.etag })).text).toBe(
      'new',
    );
  });

  it('is cut short, not mixed, when it is overwritten in mid-read', async () => {
    const { url, folder } = await startOrigin({ 'big.bin': Buffer.alloc(30e6, 'a') });
    const [response] = await once(httpGet(`${url}/media/big.bin`), 'response');
    writeFileSync(join(folder, 'big.bin'), Buffer.alloc(30e6, 'b'));
    await expect(buffer(response)).rejects.toThrow('aborted');
  });
});

it('serves nothing outside the folder, and no dotfile', async () => {
  const outside = folderOf({ secret: 'secret' });
  const { get, folder } = await startOrigin({
    '.env': 'secret',
    '.git/config': 'secret',
    'a/b': 'b',
  });
  symlinkSync(outside, join(folder, 'link'));
  const up = `../${outside.split('/').pop()}/secret`;
  const paths = [up, encodeURIComponent(up), `a/../${up}`, `${outside}/secret`, 'link/secret'];
  for (const path of [...paths, '.env', '%2eenv', '.git/config', 'a', 'a/b%00']) {
    expect((await get(`/media/${path}`)).status, path).toBe(404);
  }
  expect((await get('/media/%E0%A4%A')).status).toBe(400);
});

describe('a manifest', () => {
  it('comes back tagged, and is checked on every use', async () => {
    const { get } = await startOrigin(hlsTitle('film'));
    const { text, headers } = await get('/media/film/index.m3u8');
    expect(text).toContain('\n0.ts?tag=1111\n');
    expect(headers['cache-control']).toBe('no-cache');
    expect((await get('/media/film/index.m3u8', { 'if-none-match': headers.etag })).status).toBe(
      304,
    );
  });

  it.each([
    [{ behindCdn: true }, false],
    [{ behindCdn: true, cdnIgnoresTag: true }, true],
  ])('with %o carries tags: %s', async (options, tagged) => {
    const { get } = await startOrigin(hlsTitle('film'), options);
    expect((await get('/media/film/index.m3u8')).text.includes('tag=')).toBe(tagged);
  });

  it('that is broken names its file and line, and harms no other', async () => {
    const { get } = await startOrigin({
      ...hlsTitle('film'),
      'bad.mpd': '<MPD>\n<Period>\n</MPD>',
    });
    expect(await get('/media/bad.mpd')).toMatchObject({
      status: 500,
      text: expect.stringMatching(/bad\.mpd\D+3/),
    });
    expect((await get('/media/film/index.m3u8')).status).toBe(200);
  });

  it('is noticed when it is added and removed', async () => {
    const { get, folder } = await startOrigin({});
    const urls = async () =>
      JSON.parse((await get('/api/titles')).text).flatMap((title) => title.urls);
    expect(await urls()).toEqual([]);
    renameSync(join(folderOf(hlsTitle('film')), 'film'), join(folder, 'film'));
    await expect.poll(urls).toEqual(['/media/film/index.m3u8']);
    rmSync(join(folder, 'film'), { recursive: true });
    await expect.poll(urls).toEqual([]);
  });
});
