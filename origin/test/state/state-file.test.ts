import { mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeState, encodeState } from '../../src/state/saved-state.js';
import { folderOf } from '../support/origin.js';
import { open, standings, until, untilFirst, watch } from './rig.js';

/** Never edit it: it stands for the files that users have. A new format gets a new fixture. */
const V1 = readFileSync(new URL('fixtures/popularity-v1.json', import.meta.url), 'utf8');
const NAME = 'popularity.json';
const saved = (folder) => decodeState(readFileSync(join(folder, NAME), 'utf8'));

test('ranks, tags and versions outlast a restart', async () => {
  const stateDir = join(folderOf(), 'not', 'there', 'yet');
  const first = await open({ stateDir });
  watch(first, 'h', 50);
  await untilFirst(first, 'h');
  await first.close();
  expect(standings(await open({ stateDir }))).toEqual(standings(first));
  expect(readdirSync(stateDir)).toEqual([NAME]);
});

test('the counts of an open window are saved at close', async () => {
  const stateDir = folderOf();
  const state = await open({ stateDir, windowMs: 600_000 });
  watch(state, 'h', 7);
  await state.close();
  expect(saved(stateDir).titles).toContainEqual(expect.objectContaining({ id: 'h', count: 7 }));
});

test.each([
  ['as written', V1],
  ['with a byte-order mark and CRLF', `\uFEFF${V1.replaceAll('\n', '\r\n')}`],
])('a file of format 1 opens %s, beside the draft that a crash left', async (_, text) => {
  const state = await open({ stateDir: folderOf({ [NAME]: text, [`${NAME}.tmp`]: '{"form' }) });
  expect(state.tagger.standing('h')).toEqual({
    rank: 1,
    viewings: 50,
    tag: '1111',
    version: 1767225600000,
  });
  expect(state.tagger.standing('c')).toMatchObject({ rank: 2, viewings: 12.5, tag: '0100' });
  expect(state.problems).toEqual([]);
});

test.each([
  ['cut short', V1.slice(0, 90), /is damaged/],
  ['empty', '', /is damaged/],
  ['wrong inside', V1.replace('50', '-50'), /is damaged/],
  ['newer', V1.replace('"version": 1,', '"version": 2,'), /format 2.*later release/],
])('a file that is %s is set aside with a message', async (_, text, message) => {
  const stateDir = folderOf({ [NAME]: text });
  const state = await open({ stateDir });
  await state.close();
  const aside = join(
    stateDir,
    readdirSync(stateDir).find((name) => name !== NAME),
  );
  expect(readFileSync(aside, 'utf8')).toBe(text);
  expect(state.problems).toEqual([expect.stringMatching(message)]);
  expect(state.problems[0]).toContain(aside);
  expect(saved(stateDir).titles).toHaveLength(8);
});

test('a save that fails leaves the last file, and a later one mends it', async () => {
  const stateDir = folderOf({ [NAME]: V1 });
  const obstacle = join(stateDir, `${NAME}.tmp`);
  mkdirSync(obstacle);
  const state = await open({ stateDir });
  await until(() => expect(state.problems).toEqual([expect.stringMatching(/Could not save/)]));
  expect(readFileSync(join(stateDir, NAME), 'utf8')).toBe(V1);
  rmSync(obstacle, { recursive: true });
  await until(() => expect(saved(stateDir).titles).toHaveLength(8));
});

test('a folder that cannot be used is refused at the start', async () => {
  const stateDir = join(folderOf({ file: '' }), 'file');
  await expect(open({ stateDir })).rejects.toThrow(/Cannot keep state in .*name a folder/);
});

test('any snapshot reads back as it was written', () => {
  const amount = fc.double({ min: 0, max: 1e12, noNaN: true });
  const title = fc.record({
    id: fc.string({ unit: 'binary' }),
    viewings: amount,
    count: amount,
    tag: fc.stringMatching(/^[01]{0,16}$/),
    version: fc.maxSafeNat(),
  });
  fc.assert(
    fc.property(fc.array(title), (titles) => {
      expect(decodeState(encodeState({ titles }))).toEqual({ titles });
    }),
  );
});
