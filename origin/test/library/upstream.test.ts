import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import express from 'express';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createOrigin } from '../../src/index.js';
import { openLibrary } from '../../src/library/open.js';
import { Client } from '../../src/library/upstream/client.js';
import { RemoteFiles } from '../../src/library/upstream/remote-file.js';
import { ffmpeg, needFfmpeg } from '../support/ffmpeg.js';
import { cmcd, folderOf, hlsTitle, serve } from '../support/origin.js';

/** An origin mounted at `/tv`, in front of the folder `/v/` of a server that runs `handlers`. */
async function inFrontOf(...handlers) {
  const asked = [];
  const note = (request, _, next) => next(void asked.push(request.url));
  const upstream = await serve(
    express()
      .use(note)
      .use('/v', ...handlers),
  );
  const problems = [];
  const origin = createOrigin({ source: `${upstream.url}/v`, onProblem: (e) => problems.push(e) });
  onTestFinished(() => origin.close());
  const { url, get } = await serve(express().use('/tv', origin));
  const media = (path, ...rest) => get(`/tv/media/${path}`, ...rest);
  const ids = async () => JSON.parse((await get('/tv/api/titles')).text).map(({ id }) => id);
  return { upstream, asked, problems, url, get, media, ids };
}

const files = (contents) => express.static(folderOf(contents), { dotfiles: 'allow', maxAge: '1h' });
const playlist = (...uris) =>
  `#EXTM3U\n#EXT-X-TARGETDURATION:4\n${uris.map((uri) => `#EXTINF:4,\n${uri}\n`).join('')}`;
const SIGNATURE = 'Policy=a%2fb~+c&&Sig=%7E$1==';
const signed = (request, response, next) =>
  request.url.endsWith(`?${SIGNATURE}`) ? next() : response.sendStatus(403);

test('the first manifest is tagged and listed, and each request costs one upstream', async () => {
  const { media, ids, asked } = await inFrontOf(files(hlsTitle('film')));
  expect((await media('film/index.m3u8')).text).toMatch(/^0\.ts\?tag=[01]{4}$/m);
  expect(await ids()).toEqual(['film']);
  const { headers } = await media('film/1.ts?tag=0011');
  expect(headers['paceline-segment']).toContain('start=4000');
  expect((await media('film/2.ts')).headers['paceline-title']).toContain('size=3000');
  expect(asked).toEqual(['/v/film/index.m3u8', '/v/film/1.ts', '/v/film/2.ts']);
});

test('statuses, validators, ranges and HEAD come through', async () => {
  const { media, upstream } = await inFrontOf(files(hlsTitle('film')));
  const { etag } = (await upstream.get('/v/film/0.ts')).headers;
  expect((await media('film/0.ts', {}, 'HEAD')).headers).toMatchObject({
    etag,
    'content-length': '1000',
    'cache-control': 'public, max-age=3600',
  });
  expect((await media('film/0.ts', { 'if-none-match': etag })).status).toBe(304);
  expect(await media('film/0.ts', { range: 'bytes=4-7' })).toMatchObject({
    status: 206,
    text: '0.ts',
  });
  expect((await media('film/0.ts', { range: 'bytes=5000-' })).status).toBe(416);
  expect((await media('film/9.ts')).status).toBe(404);
});

test('a signature arrives byte for byte, and nothing is served without it', async () => {
  const { media, asked } = await inFrontOf(signed, files(hlsTitle('film')));
  expect((await media(`film/index.m3u8?${SIGNATURE}`)).status).toBe(200);
  const { status } = await media(`film/%30.ts?tag=0011&${SIGNATURE}&${cmcd('a', 1, 0)}`);
  expect([status, asked.at(-1)]).toEqual([200, `/v/film/%30.ts?${SIGNATURE}`]);
  expect((await media('film/index.m3u8')).status).toBe(403);
  expect((await media('film/0.ts')).status).toBe(403);
});

test('what credentials opened is kept out of shared caches', async () => {
  const { media } = await inFrontOf(({ headers }, response) =>
    headers.cookie ? response.end('x') : response.set('WWW-Authenticate', 'Bearer').sendStatus(401),
  );
  expect((await media('a.ts', { cookie: 'k=1' })).headers['cache-control']).toMatch(/^private/);
  expect(await media('a.ts')).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': 'Bearer' },
  });
});

test('URLs of the upstream become relative, and others lead where they did', async () => {
  const { media, upstream } = await inFrontOf(({ headers: { host } }, response) =>
    response.end(
      playlist(`http://${host}/v/b/0.ts?s=%2f`, '/v/b/1.ts', '/out.ts', '//cdn.test/2.ts'),
    ),
  );
  const { text } = await media('a/index.m3u8');
  expect(text.replace(/tag=\d+/g, 'T')).toBe(
    playlist('../b/0.ts?s=%2f&T', '../b/1.ts?T', `${upstream.url}/out.ts`, '//cdn.test/2.ts'),
  );
});

test('a URL below a BaseURL is made relative to that', async () => {
  const { media } = await inFrontOf(({ headers: { host } }, response) =>
    response.end(`<MPD mediaPresentationDuration="PT8S"><BaseURL>http://${host}/v/x/y/</BaseURL>
      <Period><AdaptationSet><Representation id="1" bandwidth="8000">
      <SegmentTemplate duration="4" media="/v/z/$Number%02d$.m4s"/>
      </Representation></AdaptationSet></Period></MPD>`),
  );
  const { text, headers } = await media('a/index.mpd');
  expect(text).toContain('<BaseURL>../x/y/</BaseURL>');
  expect(text).toContain('media="../../z/$Number%02d$.m4s?tag=');
  expect(headers['paceline-title']).toContain('size=8000');
  expect((await media('z/02.m4s')).headers['paceline-segment']).toContain('start=4000');
});

test('a gzipped live playlist with no name or type is tagged and stays fresh', async () => {
  let count = 0;
  const { media } = await inFrontOf((_, response) => {
    response.set({ 'Content-Encoding': 'gzip', 'Cache-Control': 'max-age=86400' });
    response.type('bin').write(gzipSync(playlist(`${count++}.ts`)));
    response.end();
  });
  expect((await media('live')).text).toContain('0.ts?tag=');
  const { text, headers } = await media('live');
  expect(text).toContain('1.ts?tag=');
  expect(headers['cache-control']).toBe('no-cache');
});

test('a range is cut from an upstream that has none', async () => {
  const { media } = await inFrontOf((_, response) => response.end('0123456789'));
  expect(await media('a.ts', { range: 'bytes=2-4' })).toMatchObject({
    status: 206,
    text: '234',
    headers: { 'content-type': 'video/mp2t', 'content-range': 'bytes 2-4/10' },
  });
});

test('no path leaves the prefix or shows a dot file', async () => {
  const { media, asked } = await inFrontOf(files({ '.env': 'x' }));
  for (const path of ['.env', '%2eenv', '../x', 'a/..%2f..%2fx', '%252e%252e/x', 'a%5c..', 'a/']) {
    expect((await media(path)).status, path).toBe(404);
  }
  expect(asked).toEqual([]);
});

test('redirects are followed only within the upstream', async () => {
  const reached = vi.fn((_, response) => response.end());
  const other = await serve(reached);
  const moves = {
    '/a.ts': '/v/film/0.ts',
    '/a.m3u8': 'film/index.m3u8',
    '/b.ts': other.url,
    '/c.ts': '/c.ts',
  };
  const { media } = await inFrontOf(files(hlsTitle('film')), (request, response) =>
    response.redirect(moves[request.url]),
  );
  expect((await media('a.ts')).body).toHaveLength(1000);
  expect((await media('a.m3u8')).headers.location).toBe('./film/index.m3u8');
  expect([(await media('b.ts')).status, (await media('c.ts')).status]).toEqual([502, 502]);
  expect(reached).not.toHaveBeenCalled();
});

test('a report finds a title whose manifest has not passed', async () => {
  const { get, media, ids } = await inFrontOf(files({ ...hlsTitle('a'), ...hlsTitle('b') }));
  expect((await get(`/tv/api/pace?src=/tv/media/a/index.m3u8&${cmcd('a', 1, 0)}`)).status).toBe(
    204,
  );
  expect((await media(`b/1.ts?${cmcd('b', 1, 0)}`)).status).toBe(200);
  await vi.waitFor(async () => expect((await ids()).sort()).toEqual(['a', 'b']));
});

test('a live title gets its own id back when only its media playlist is reloaded', async () => {
  const { media, ids } = await inFrontOf(
    files({
      'tv/master.m3u8': '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1000\nhd/index.m3u8\n',
      'tv/hd/index.m3u8': playlist('0.ts'),
      'tv/hd/0.ts': 'x',
    }),
  );
  await media('tv/hd/index.m3u8');
  await media(`tv/hd/0.ts?${cmcd('a', 1, 0)}`);
  await vi.waitFor(async () => expect(await ids()).toEqual(['tv']));
});

test('a cut body is cut, a down upstream is a 502 and a silent one a 504', async () => {
  const { media, upstream, problems } = await inFrontOf((_, response) =>
    response.write('half', () => response.destroy()),
  );
  await expect(media('a.ts')).rejects.toThrow();
  await once(upstream.server.close(), 'close');
  expect((await media('a.ts')).status).toBe(502);
  expect(problems.at(-1).message).toContain('ECONNREFUSED');

  const client = new Client(new URL((await serve(() => {})).url), 50);
  onTestFinished(() => client.close());
  const asking = client.ask({ rawPath: 'a.ts', query: '' }, { viewer: {} });
  await expect(asking).rejects.toMatchObject({ status: 504 });
});

test('range reads never mix two versions', async () => {
  let fill = 'a';
  const { url } = await serve(({ headers }, response) => {
    const [start, end] = headers.range.match(/\d+/g).map(Number);
    response.writeHead(206, {
      ETag: `"${fill}"`,
      'Content-Range': `bytes ${start}-${end}/9000000`,
    });
    response.end(Buffer.alloc(end - start + 1, fill));
  });
  const client = new Client(new URL(url));
  onTestFinished(() => client.close());
  const file = await new RemoteFiles(client).open('a.mp4', { rawPath: 'a.mp4', query: '' }, {});
  await file.readInto(Buffer.alloc(4), 1e6);
  fill = 'b';
  await expect(file.readInto(Buffer.alloc(4), 2e6)).rejects.toThrow('changed upstream');
});

test.for(['s3://bucket', 'http://u:p@a.test/', 'http://a.test/?sig=1', 'http://a.test/a.m3u8'])(
  '%s is refused as an upstream',
  (url) =>
    expect(() => openLibrary(url)).toThrow(expect.objectContaining({ code: 'upstream-url' })),
);

test(
  'ffmpeg plays HLS and a signed MP4, whole, packaged and retimed',
  { timeout: 60_000 },
  async (context) => {
    needFfmpeg(context);
    const cwd = folderOf();
    const encode = '-f lavfi -i testsrc2=d=4:r=25:s=640x360 -g 25 -preset ultrafast a.mp4';
    await ffmpeg(encode.split(' '), { cwd });
    await ffmpeg('-i a.mp4 -c copy -hls_time 1 -hls_list_size 0 a.m3u8'.split(' '), { cwd });
    const frames = async (url) => {
      const { stdout } = await ffmpeg(['-i', url, '-vsync', '0', '-f', 'framecrc', '-']);
      return stdout.match(/^0,/gm).length;
    };

    const open = await inFrontOf(express.static(cwd));
    expect(await frames(`${open.url}/tv/media/a.m3u8`)).toBe(100);
    const { url, media, ids } = await inFrontOf(signed, express.static(cwd));
    for (const form of ['?', '/index.m3u8?', '/index.m3u8?rate=1.05&', '?rate=0.95&']) {
      expect(await frames(`${url}/tv/media/a.mp4${form}${SIGNATURE}`), form).toBe(100);
      expect((await media(`a.mp4${form}`)).status).toBe(403);
    }
    expect(await ids()).toEqual(['a']);
    const plain = await inFrontOf((request, response) =>
      request.url === '/a.mp4'
        ? response.end(readFileSync(join(cwd, 'a.mp4')))
        : response.sendStatus(404),
    );
    expect(await frames(`${plain.url}/tv/media/a.mp4/index.m3u8`)).toBe(100);
  },
);
