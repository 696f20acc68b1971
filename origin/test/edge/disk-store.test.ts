import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { now } from '../../src/clock.js';
import { MAX_QUEUED_BYTES } from '../../src/edge/disk/disk-tier.js';
import { decode, prefixOf, seal } from '../../src/edge/disk/format.js';
import { headOf } from '../../src/edge/piece.js';
import { Store } from '../../src/edge/store.js';
import { folderOf } from '../support/origin.js';
import { filesIn } from './disk-rig.js';

async function openStore(cacheDir, options = {}) {
  const problems = [];
  const store = new Store(
    {
      ...{ cacheDir, capacityBytes: 0, policy: 'lru', diskSizeBytes: 1e9, sliceBytes: 4 },
      upstream: 'http://origin.test',
      onProblem: (error) => problems.push(error.message),
      ...options,
    },
    () => undefined,
  );
  onTestFinished(() => store.close());
  await store.ready;
  const read = async (target, start = 0, headers = {}) =>
    (
      store.get(target, headers, start, now()) ?? (await store.recall(target, headers, start))
    )?.body.toString();
  return Object.assign(store, { problems, textOf: read });
}

function entryOf(target, content, { fields, slice, bornAtMs = now() } = {}) {
  const body = Buffer.isBuffer(content) ? content : Buffer.from(content);
  const head = headOf({
    ...{ status: 200, bornAtMs, sizeBytes: slice ? 12 : body.length },
    fields: { etag: '"1"', 'cache-control': 'max-age=60', ...fields },
  });
  return { target, variant: '', head, slice, body };
}

async function folderWith(...entries) {
  const folder = folderOf();
  const store = await openStore(folder);
  for (const entry of entries) store.put(entry, now());
  await store.close();
  return folder;
}

const inTitle = (id) => ({
  fields: { 'paceline-title': `"${id}"`, 'paceline-segment': 'segment' },
});

describe('the disk format', () => {
  it('gives back any body, and notices any changed or missing byte', () => {
    const change = fc.integer({ min: 1, max: 255 });
    fc.assert(
      fc.property(fc.uint8Array(), fc.nat(), change, (bytes, position, mask) => {
        const entry = entryOf('/a', Buffer.from(bytes));
        const file = Buffer.concat(seal('name', prefixOf(entry), entry.body));
        const at = position % file.length;
        expect(decode('name', file).body).toEqual(entry.body);
        expect(() => decode('other', file)).toThrow('damaged');
        expect(() => decode('name', file.subarray(0, at))).toThrow('damaged');
        file[at] ^= mask;
        expect(() => decode('name', file)).toThrow(/damaged|unknown/);
      }),
    );
  });

  // Never write this fixture again: it stands for the folders that operators already have.
  it('opens a folder of version 1', async () => {
    const folder = folderOf();
    cpSync(new URL('disk-v1', import.meta.url), folder, { recursive: true });
    const store = await openStore(folder);
    const { head, body } = await store.recall('/film/2.ts', {}, 0);
    expect(String(body)).toBe('segment');
    expect(head.placement).toMatchObject({ title: { id: 'film' }, startMs: 8000 });
    expect(Math.abs(head.bornAtMs - Date.UTC(2024, 0, 1))).toBeLessThan(5000);
    expect(await store.textOf('/words.vtt', 0, { 'accept-language': 'de' })).toBe('Hallo');
    expect(await store.textOf('/film.mp4', 4)).toBe('4567');
    expect(await store.purgeTitle('film')).toBe(1);
  });
});

describe('a store with a disk tier', () => {
  it('keeps to its budget, dropping what was used least recently', async () => {
    const folder = folderOf();
    const store = await openStore(folder, { diskSizeBytes: 3 * 4096 });
    for (const target of ['/a', '/b', '/c']) store.put(entryOf(target, target), now());
    await store.textOf('/a');
    store.put(entryOf('/d', '/d'), now());
    store.put(entryOf('/huge', Buffer.alloc(20_000)), now());
    await store.close();
    expect([store.diskBytes, filesIn(folder).length]).toEqual([3 * 4096, 3]);

    const smaller = await openStore(folder, { diskSizeBytes: 2 * 4096 });
    const texts = await Promise.all(['/a', '/b', '/c', '/d'].map((path) => smaller.textOf(path)));
    expect(texts).toEqual([undefined, undefined, '/c', '/d']);
  });

  it('skips writes while the disk is behind, and still forgets what they replace', async () => {
    const store = await openStore(await folderWith(entryOf('/a', 'old')));
    const body = Buffer.alloc(2 ** 20);
    for (let index = 0; index < 100; index++) store.put(entryOf(`/${index}`, body), now());
    store.put(entryOf('/a', body), now());
    expect(store.diskBytes).toBeLessThanOrEqual(MAX_QUEUED_BYTES);
    expect(store.diskBytes).toBeGreaterThan(MAX_QUEUED_BYTES / 2);
    expect(await store.textOf('/a')).toBeUndefined();
  });

  it('ends with the last word on each target, however writes and deletions overlap', async () => {
    const step = fc.tuple(
      fc.constantFrom('/a', '/b'),
      fc.option(fc.string(), { nil: undefined, freq: 3 }),
      fc.nat(6),
    );
    const property = fc.asyncProperty(fc.array(step, { minLength: 5 }), async (steps) => {
      const folder = folderOf();
      const store = await openStore(folder);
      const model = new Map();
      for (const [target, text, turns] of steps) {
        if (text === undefined) store.invalidate(target);
        else store.put(entryOf(target, text), now());
        model.set(target, text);
        for (let turn = 0; turn < turns; turn++) await new Promise(setImmediate);
        expect(await store.textOf(target)).toBe(text);
      }
      await store.close();
      const reopened = await openStore(folder);
      for (const [target, text] of model) expect(await reopened.textOf(target)).toBe(text);
      expect([...store.problems, ...reopened.problems]).toEqual([]);
    });
    await fc.assert(property, { numRuns: 25 });
  });

  it('drops the slices of an earlier version, and those of another slice size', async () => {
    const slice = (start, etag) =>
      entryOf('/a', 'abcd', { slice: { start, end: start + 3 }, fields: { etag } });
    const folder = await folderWith(slice(0, '"1"'), slice(4, '"1"'));
    const store = await openStore(folder);
    store.put(slice(8, '"2"'), now());
    expect([await store.textOf('/a', 4), await store.textOf('/a', 8)]).toEqual([undefined, 'abcd']);
    await store.close();
    expect(await (await openStore(folder, { sliceBytes: 2 })).textOf('/a', 8)).toBeUndefined();
  });

  it('purges a title from memory and disk, counting each entry once', async () => {
    const folder = await folderWith(
      entryOf('/a', 'a', inTitle('film')),
      entryOf('/b', 'b', inTitle('other')),
    );
    const store = await openStore(folder, { capacityBytes: 1e6 });
    store.put(entryOf('/c', 'c', inTitle('film')), now());
    const reading = store.recall('/a', {}, 0);
    expect(await store.purgeTitle('film')).toBe(2);
    expect([await reading, await store.textOf('/c'), await store.textOf('/b')]).toEqual([
      undefined,
      undefined,
      'b',
    ]);
    expect(filesIn(folder)).toHaveLength(1);
  });

  it.each([
    ['a changed byte', (file) => file.fill(0, file.length - 1), 'damaged'],
    ['a lost end', (file) => file.subarray(0, -1), 'damaged'],
    ['no bytes', () => '', 'damaged'],
    ['an unknown version', (file) => file.fill(9, 7, 8), 'its format, 9, is unknown'],
  ])('serves no file with %s, and says so once', async (_, spoil, complaint) => {
    const folder = await folderWith(entryOf('/a', 'a'), entryOf('/b', 'b'));
    for (const path of filesIn(folder)) writeFileSync(path, spoil(readFileSync(path)));
    const store = await openStore(folder);
    expect([await store.textOf('/a'), await store.textOf('/b')]).toEqual([undefined, undefined]);
    expect(store.problems).toEqual([expect.stringContaining(complaint)]);
    expect(store.diskBytes).toBe(0);
  });

  it('serves nothing whose age is unknown because the clock was set back', async () => {
    const folder = await folderWith(entryOf('/a', 'a', { bornAtMs: now() + 3_600_000 }));
    expect(await (await openStore(folder)).textOf('/a')).toBeUndefined();
  });

  it('clears its own unfinished writes, and no file that is not its own', async () => {
    const folder = await folderWith(entryOf('/a', 'a'));
    const [own] = filesIn(folder);
    renameSync(own, `${own}.part`);
    const foreign = [
      join(folder, 'notes.txt'),
      join(folder, 'paceline-0123456789ab.lock'),
      join(dirname(own), 'film.mp4.part'),
      own.replace('paceline-v1', 'paceline-v2'),
    ];
    mkdirSync(dirname(foreign[3]), { recursive: true });
    for (const path of foreign) writeFileSync(path, 'keep');
    const store = await openStore(folder, { diskSizeBytes: 1 });
    await store.close();
    expect([`${own}.part`, ...foreign].filter(existsSync)).toEqual(foreign);
  });

  it.each([
    ['short', ''],
    ['long', 'x'.repeat(150)],
  ])('refuses a folder with a %s path while another has it', async (_, name) => {
    const folder = join(folderOf(), name);
    const first = await openStore(folder);
    await expect(openStore(folder)).rejects.toThrow('another edge is using the cache folder');
    await first.close();
    await openStore(folder);
  });

  it('refuses a file for a folder', async () => {
    const path = join(folderOf({ file: '' }), 'file');
    await expect(openStore(path)).rejects.toThrow(/^cannot use .* as the cache folder/);
  });
});
