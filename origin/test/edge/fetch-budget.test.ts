import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { FetchBudget } from '../../src/edge/fetch-budget.js';
import { SharedBody } from '../../src/edge/shared-body.js';
import { fileOf, gate, open, startPair } from './rig.js';

const MIB = 2 ** 20;
const KEEP = { 'cache-control': 'max-age=60' };

test('past the limit on fetches, misses are refused, and hits and shared fetches go on', async () => {
  const { opened, release } = gate();
  const { url, seen, stats } = await startPair(
    async (request, response) => {
      if (request.url !== '/stored') await opened;
      response.writeHead(200, KEEP).end('bytes');
    },
    { cacheSizeBytes: 1_000_000 },
  );
  await (await fetch(`${url}/stored`)).text();
  const waiting = Array.from({ length: 256 }, (_, at) => open(`${url}/${at}`));
  await expect.poll(() => seen.length, { timeout: 20_000 }).toBe(257);

  const refused = await fetch(`${url}/more`);
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '1']);
  expect((await fetch(`${url}/stored`)).status).toBe(200);
  waiting.push(open(`${url}/0`));
  await expect.poll(() => stats().misses).toBe(259);

  release();
  for (const response of await Promise.all(waiting)) expect(response.statusCode).toBe(200);
  expect((await fetch(`${url}/more`)).status).toBe(200);
}, 30_000);

test('a fetch gives up its place however it ends', async () => {
  const ends = {
    reset: (response) => response.destroy(),
    cut: (response) => response.writeHead(200, KEEP).write('a', () => response.destroy()),
    empty: (response) => response.writeHead(204).end(),
    left: (response) => response.writeHead(200, { 'cache-control': 'no-store' }).write('a'),
  };
  const { opened, release } = gate();
  const { url, seen } = await startPair(
    (request, response) => {
      const end = ends[request.url.slice(1)];
      if (end) end(response);
      else void opened.then(() => response.end());
    },
    { cacheSizeBytes: 0 },
  );
  for (const method of ['GET', 'DELETE']) {
    for (const name of Object.keys(ends)) {
      const response = await fetch(`${url}/${name}`, { method }).catch(() => undefined);
      await response?.body?.cancel().catch(() => undefined);
    }
  }
  const ended = seen.length;
  const waiting = Array.from({ length: 256 }, (_, at) => open(`${url}/${at}`));
  await expect.poll(() => seen.length, { timeout: 20_000 }).toBe(ended + 256);
  release();
  await Promise.all(waiting);
}, 30_000);

test('a body that there is no room to gather reaches each viewer, and is not stored', async () => {
  const { body } = fileOf(MIB);
  const { opened, release } = gate();
  const { url, stats } = await startPair(
    (request, response) => {
      if (request.url === '/a')
        return void response.writeHead(200, { ...KEEP, 'content-length': MIB }).end(body);
      response.writeHead(200, { ...KEEP, 'content-length': 16 * MIB }).write('a');
      void opened.then(() => response.destroy());
    },
    { cacheSizeBytes: 2 * MIB },
  );
  const large = await Promise.all([open(`${url}/1`), open(`${url}/2`)]);
  const viewers = await Promise.all([open(`${url}/a`), open(`${url}/a`)]);
  for (const viewer of viewers) expect((await buffer(viewer)).equals(body)).toBe(true);
  expect(stats().storedEntries).toBe(0);

  release();
  await Promise.allSettled(large.map(buffer));
  await buffer(await open(`${url}/a`));
  await expect.poll(() => stats().storedEntries).toBe(1);
});

test('a body of unknown length that outgrows the budget is read whole, and gives it back', async () => {
  const budget = new FetchBudget({ cacheSizeBytes: 0, maxWholeBytes: MIB });
  expect(budget.take(15.5 * MIB)).toBe(true);
  const { body } = fileOf(MIB);
  async function* source() {
    for (let at = 0; at < MIB; at += 4096) yield await body.subarray(at, at + 4096);
  }
  const shared = new SharedBody(source(), { keepBytes: MIB, budget }, () => undefined);
  const read = await buffer(shared.read(0, Infinity, new AbortController().signal));
  expect([read.equals(body), await shared.whole]).toEqual([true, undefined]);
  expect([budget.take(MIB / 2), budget.take(1)]).toEqual([true, false]);
});
