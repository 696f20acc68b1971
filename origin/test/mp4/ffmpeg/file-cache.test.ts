import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { FileCache } from '../../../src/mp4/ffmpeg/index.js';

function open(maxBytes) {
  const cache = new FileCache({ maxBytes });
  onTestFinished(() => cache.close());
  return cache;
}
const maker = (text) => vi.fn((path) => writeFile(path, text));
async function take(file) {
  const bytes = Buffer.alloc(file.sizeBytes);
  await file.readInto(bytes, 0);
  await file.close();
  return bytes.toString();
}

it('makes a file once for all who ask, and leaves no name on the disk', async () => {
  const [cache, make] = [open(10), maker('abc')];
  const get = () => cache.get('a', make).then(take);
  expect([...(await Promise.all([get(), get()])), await get()]).toEqual(['abc', 'abc', 'abc']);
  expect(make).toHaveBeenCalledOnce();
  expect(existsSync(dirname(make.mock.calls[0][0]))).toBe(false);
});

it('evicts past its size, without disturbing a reader', async () => {
  const [cache, make] = [open(5), maker('abc')];
  const reading = await cache.get('a', make);
  await take(await cache.get('b', maker('def')));
  expect(await take(reading)).toBe('abc');
  await expect(take(reading)).rejects.toThrow();
  await take(await cache.get('a', make));
  expect(make).toHaveBeenCalledTimes(2);
});

it('lends a file that is too large to keep', async () => {
  expect(await take(await open(1).get('a', maker('abc')))).toBe('abc');
});

it('does not remember a failure', async () => {
  const cache = open(10);
  await expect(cache.get('a', () => Promise.reject(new Error('no')))).rejects.toThrow('no');
  expect(await take(await cache.get('a', maker('abc')))).toBe('abc');
});
