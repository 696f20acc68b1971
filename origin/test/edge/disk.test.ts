import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { cmcd, folderOf, hlsTitle, startOrigin } from '../support/origin.js';
import { filesIn } from './disk-rig.js';
import { fileOf, serveFile, startEdge, startUpstream } from './rig.js';

/** Runs `use` against an edge, stops it, and starts another on the same folder. */
async function restartAfter(upstream, use, options = {}) {
  const cacheDir = folderOf();
  const first = await startEdge(upstream.url, { cacheDir, ...options });
  await use(first, cacheDir);
  await first.edge.close();
  return { cacheDir, ...(await startEdge(upstream.url, { cacheDir, ...options })) };
}

const written = (folder, count) => expect.poll(() => filesIn(folder).length).toBe(count);
const fetchOnce = (path) => async (edge, folder) => {
  await edge.get(path);
  await written(folder, 1);
};

describe('an edge with a cache folder', () => {
  it('answers from disk after a restart, with the age kept, and then from memory', async () => {
    const file = fileOf(50_000, { headers: { age: '30' } });
    const upstream = await startUpstream(serveFile(file));
    const edge = await restartAfter(upstream, fetchOnce('/a'));
    const { headers, body } = await edge.get('/a');
    expect(body.equals(file.body)).toBe(true);
    expect(Number(headers.age)).toBeGreaterThanOrEqual(30);
    expect(headers['cache-status']).toContain('; hit');
    expect(upstream.seen).toHaveLength(1);
    await expect.poll(() => edge.stats().storedEntries).toBe(1);
  });

  it('checks a stale file, and keeps on disk the lifetime that the check gave it', async () => {
    const file = fileOf(100, { headers: { age: '100' } });
    const upstream = await startUpstream(serveFile(file));
    const edge = await restartAfter(upstream, fetchOnce('/a'), { cacheSizeBytes: 0 });
    file.headers = {};
    expect((await edge.get('/a')).headers['cache-status']).toContain('fwd=stale; fwd-status=304');
    expect((await edge.get('/a')).headers['cache-status']).toContain('; hit');
  });

  it('keeps variants apart, and no URL or request field in the clear', async () => {
    const upstream = await startUpstream(({ headers }, response) => {
      response.writeHead(200, { 'cache-control': 'max-age=60', vary: 'X-Key' });
      response.end(headers['x-key'].toUpperCase());
    });
    const ask = async (edge, key) => (await edge.get('/a?sig=secret', { 'x-key': key })).text;
    const edge = await restartAfter(upstream, async (first, folder) => {
      for (const key of ['secret1', 'secret2']) await ask(first, key);
      await written(folder, 2);
    });
    for (const path of filesIn(edge.cacheDir))
      expect(readFileSync(path, 'latin1')).not.toContain('secret');
    for (const key of ['secret2', 'secret1', 'secret3'])
      expect(await ask(edge, key)).toBe(key.toUpperCase());
    expect(upstream.seen).toHaveLength(3);
  });

  it('joins slices from disk', async () => {
    const file = fileOf(10_000);
    const upstream = await startUpstream(serveFile(file));
    const fill = async (first, folder) => {
      await first.get('/a');
      await written(folder, 5);
    };
    const edge = await restartAfter(upstream, fill, { maxWholeBytes: 2048, sliceBytes: 2048 });
    const { body } = await edge.get('/a', { range: 'bytes=3000-8999' });
    expect(body.equals(file.body.subarray(3000, 9000))).toBe(true);
    expect((await edge.get('/a')).body.equals(file.body)).toBe(true);
    expect(upstream.seen).toHaveLength(5);
  });

  it('paces viewers of a segment that comes from disk', async () => {
    const origin = await startOrigin(hlsTitle('film'), { pacing: 'off' });
    const edge = await restartAfter(origin, fetchOnce('/media/film/0.ts'));
    const { headers } = await edge.get(`/media/film/0.ts?${cmcd('viewer', 1, 0)}`);
    expect(headers['cache-status']).toContain('; hit');
    expect(headers['cmsd-dynamic']).toContain('viewer');
  });

  it('writes nothing that is private', async () => {
    const upstream = await startUpstream(({ url }, response) => {
      const cookie = url === '/cookie' && { 'set-cookie': 'a=1' };
      const control = { '/private': 'private', '/no-store': 'no-store' }[url] ?? 'max-age=60';
      response.writeHead(200, { 'cache-control': control, ...cookie }).end(`body of ${url}`);
    });
    const { cacheDir } = await restartAfter(upstream, async (first, folder) => {
      for (const path of ['/private', '/no-store', '/cookie']) await first.get(path);
      await first.get('/authorized', { authorization: 'Bearer a' });
      await fetchOnce('/public')(first, folder);
    });
    const files = filesIn(cacheDir).map((path) => readFileSync(path, 'latin1'));
    expect(files).toEqual([expect.stringContaining('body of /public')]);
  });

  it('forgets on disk what a write to the URL outdates', async () => {
    const upstream = await startUpstream(serveFile(fileOf(100)));
    const { cacheDir } = await restartAfter(upstream, async (first, folder) => {
      await fetchOnce('/a')(first, folder);
      await first.get('/a', {}, 'PUT');
    });
    expect(filesIn(cacheDir)).toEqual([]);
  });

  it('serves none of the files that another upstream left', async () => {
    const [before, after] = [fileOf(100), fileOf(100)];
    const { edge, cacheDir } = await restartAfter(
      await startUpstream(serveFile(before)),
      fetchOnce('/a'),
    );
    await edge.close();
    const moved = await startEdge((await startUpstream(serveFile(after))).url, { cacheDir });
    expect((await moved.get('/a')).body).toEqual(after.body);
  });
});
