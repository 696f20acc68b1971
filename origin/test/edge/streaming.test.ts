import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { fileOf, gate, open, serveFile, startPair } from './rig.js';

const SLICED = { sliceBytes: 1024, maxWholeBytes: 2048 };
const FRESH = { 'cache-control': 'max-age=60' };

describe('simultaneous misses', () => {
  it('make one fetch, streamed to all as it arrives, whoever leaves', async () => {
    const rest = gate();
    const { url, get, seen, stats } = await startPair(async (_, response) => {
      response.writeHead(200, FRESH).write('first ');
      await rest.opened;
      response.end('second');
    });
    const leader = await open(`${url}/a`);
    const others = await Promise.all(
      Array.from({ length: 19 }, (_, n) => open(`${url}/a?CMCD=sn%3D${n}`)),
    );
    await Promise.all(others.map((response) => once(response, 'readable')));
    leader.destroy();
    rest.release();
    for (const response of others) expect(String(await buffer(response))).toBe('first second');
    expect(others[0].headers['cache-status']).toContain('collapsed');
    expect((await get('/a')).text).toBe('first second');
    expect(seen).toHaveLength(1);
    expect(stats().collapsed).toBe(19);
  });

  it('are not held up by a viewer who reads nothing', async () => {
    const file = fileOf(15_000_000);
    const { url, get, seen } = await startPair(serveFile(file));
    const slow = await open(`${url}/a`);
    expect((await get('/a')).body.equals(file.body)).toBe(true);
    expect((await buffer(slow)).equals(file.body)).toBe(true);
    expect(seen).toHaveLength(1);
  });

  it.each([{ 'cache-control': 'private' }, { ...FRESH, vary: 'X-User' }])(
    'each get their own answer under %j',
    async (headers) => {
      const all = gate();
      const { get, stats } = await startPair(async (request, response) => {
        await all.opened;
        response.writeHead(200, headers).end(request.headers['x-user']);
      });
      const answers = ['x', 'y', 'z'].map((user) => get('/a', { 'x-user': user }));
      await expect.poll(() => stats().misses).toBe(3);
      all.release();
      expect((await Promise.all(answers)).map(({ text }) => text)).toEqual(['x', 'y', 'z']);
    },
  );

  it.each([{ 'cache-control': 'no-store' }, FRESH])(
    'stop an endless body once nobody reads it (%j)',
    async (headers) => {
      const closed = gate();
      const { url } = await startPair(
        (_, response) => {
          response.on('close', closed.release).writeHead(200, headers).write(Buffer.alloc(5000));
        },
        { ...SLICED, upstreamTimeoutMs: 60_000 },
      );
      (await open(`${url}/a`)).destroy();
      await expect(closed.opened).resolves.toBeUndefined();
    },
  );
});

describe('ranges and large files', () => {
  it.each([
    [undefined, 0, 9999],
    ['bytes=0-', 0, 9999],
    ['bytes=0-0', 0, 0],
    ['bytes=1000-5000', 1000, 5000],
    ['bytes=4096-', 4096, 9999],
    ['bytes=9000-20000', 9000, 9999],
    ['bytes=-1500', 8500, 9999],
  ])('gives one answer to %s, hit or miss, sliced or whole', async (range, start, end) => {
    const file = fileOf(10_000);
    for (const options of [SLICED, {}]) {
      const { get, seen } = await startPair(serveFile(file), options);
      const fetches = [];
      for (let round = 0; round < 2; round++) {
        const { status, headers, body } = await get('/a', range && { range });
        expect([status, headers['content-range']]).toEqual(
          range ? [206, `bytes ${start}-${end}/10000`] : [200, undefined],
        );
        expect(body.equals(file.body.subarray(start, end + 1))).toBe(true);
        fetches.push(seen.length);
      }
      expect(fetches[1]).toBe(fetches[0]);
    }
  });

  it('fetches only the slices that a seek needs', async () => {
    const { get, seen } = await startPair(serveFile(fileOf(100_000)), SLICED);
    await get('/a', { range: 'bytes=5000-5200' });
    expect(seen.map(({ headers }) => headers.range)).toEqual([
      'bytes=4096-5119',
      'bytes=5120-6143',
    ]);
  });

  it('answers 416 past the end, and the whole for an old If-Range', async () => {
    const file = fileOf(10_000);
    const { get } = await startPair(serveFile(file), SLICED);
    for (const range of ['bytes=10000-', 'bytes=50000-']) {
      const { status, headers } = await get('/a', { range });
      expect([status, headers['content-range']]).toEqual([416, 'bytes */10000']);
    }
    const whole = await get('/a', { range: 'bytes=5000-', 'if-range': '"0"' });
    expect(whole.body.equals(file.body)).toBe(true);
  });

  it('never mixes two versions of a file, and then serves the new one', async () => {
    const file = fileOf(10_000);
    const { get } = await startPair(serveFile(file), SLICED);
    await get('/a', { range: 'bytes=0-99' });
    Object.assign(file, fileOf(10_000, { etag: '"2"' }));
    await expect(get('/a')).rejects.toThrow();
    expect((await get('/a')).body.equals(file.body)).toBe(true);
  });

  it('passes ranges through when no validator could hold slices together', async () => {
    const file = fileOf(10_000, { etag: 'W/"1"' });
    const { get, stats } = await startPair(serveFile(file), SLICED);
    expect((await get('/a', { range: 'bytes=1000-5000' })).body).toEqual(
      file.body.subarray(1000, 5001),
    );
    expect(stats().storedEntries).toBe(0);
  });

  it.each([1000, 2_000_000])('cuts ranges from %i bytes if the upstream cannot', async (size) => {
    const { body } = fileOf(size);
    const { get } = await startPair(
      (_, response) => response.writeHead(200, { ...FRESH, 'content-length': size }).end(body),
      SLICED,
    );
    expect((await get('/a', { range: `bytes=${size - 10}-` })).body).toEqual(body.subarray(-10));
    expect((await get('/a')).body.equals(body)).toBe(true);
  });

  it('answers a range of a chunked body on a miss', async () => {
    const { get } = await startPair((_, response) => response.writeHead(200, FRESH).end('abcdef'));
    expect(await get('/a', { range: 'bytes=0-' })).toMatchObject({ status: 206, text: 'abcdef' });
  });

  it('stores no slice that is shorter than its Content-Range', async () => {
    const { get, stats } = await startPair((_, response) => {
      response.writeHead(206, { ...FRESH, etag: '"1"', 'content-range': 'bytes 0-1023/5000' });
      response.end('short');
    }, SLICED);
    await expect(get('/a', { range: 'bytes=0-99' })).rejects.toThrow();
    expect(stats().storedEntries).toBe(0);
  });
});
