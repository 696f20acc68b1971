import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { writeAtomically } from '../../../src/mp4/retime/write-atomically.js';

const folder = await mkdtemp(join(tmpdir(), 'atomic-'));
afterAll(() => rm(folder, { recursive: true }));

it('keeps the old file, and nothing else, when the disk fills', async () => {
  const path = join(folder, 'a.mp4');
  await writeFile(path, 'old');
  const writing = writeAtomically(path, async (file) => {
    await file.writeFile('half');
    throw Object.assign(new Error('write failed'), { code: 'ENOSPC' });
  });
  await expect(writing).rejects.toThrow('the disk is full');
  expect(await readFile(path, 'utf8')).toBe('old');
  expect(await readdir(folder)).toEqual(['a.mp4']);
});

it('refuses a folder, and a file in a folder that is not there', async () => {
  const write = async () => undefined;
  await expect(writeAtomically(folder, write)).rejects.toThrow('not a regular file');
  await expect(writeAtomically(join(folder, 'no/a.mp4'), write)).rejects.toThrow('does not exist');
});
