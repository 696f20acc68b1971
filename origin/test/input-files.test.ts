import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, it } from 'vitest';
import { readDocument } from '../src/input-files.js';

const folder = mkdtempSync(join(tmpdir(), 'input-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content) {
  writeFileSync(join(folder, 'in'), content);
  return readDocument(join(folder, 'in'));
}

it.each([
  ['a comment line first', '// ours\n{"url": "http://a//b", "n": [1, 2]}'],
  ['comments within', '/* a\n "b" */ {"url": "http://a//b", // it\'s here\n"n": [1, /**/ 2]}'],
  ['tabs', '\t{\n\t"url":\t"http://a//b",\n\t"n": [\n\t\t1,\n\t\t2\n\t]\n}'],
  ['trailing commas', '{"url": "http://a//b", "n": [1, 2,],}'],
  ['a bare URL', '{ url: http://a//b, n: [1, 2] }'],
  ['no-break spaces', 'url:\u00a0http://a//b\nn:\n\u00a0\u00a0-\u00a01\n\u00a0\u00a0- 2'],
  ['a Markdown fence', '```json\n{"url": "http://a//b", "n": [1, 2]}\n```\n'],
  ['a merge key', '<<: { url: http://a//b }\nn: [1, 2]'],
  ['UTF-16 and CRLF', Buffer.from('\ufeffurl: http://a//b\r\nn: [1, 2]\r\n', 'utf16le')],
])('reads a file with %s', async (_, content) => {
  expect(await read(content)).toEqual({ url: 'http://a//b', n: [1, 2] });
});

it('leaves what JSON strings hold', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'/*"\'\\ \t\u00a0“”a#,') });
  await fc.assert(
    fc.asyncProperty(fc.array(text), async (texts) => {
      expect(await read(`// list\n${JSON.stringify(texts, undefined, '\t')}`)).toEqual(texts);
    }),
    { numRuns: 30 },
  );
});

it('reads Windows-1252', async () => {
  expect(await read(Buffer.from('a: Conceição', 'latin1'))).toEqual({ a: 'Conceição' });
});

it('keeps curly quotes within text', async () => {
  expect(await read('a: Côte d’Ivoire\nb: “Big” edges')).toEqual({
    a: 'Côte d’Ivoire',
    b: '“Big” edges',
  });
});

it.each([
  ['// a\n{\n“name”: “a”}', /in:3: .*curly quotes/],
  ['a: 1\nname: ‘a’', /in:2: .*curly quotes/],
  ['a:\n\tb: 1', /in:2: .*indent with spaces/],
  ['/* a\nb */\n{"a": 1,\n"a": 2}', /in:4: .*appears twice/],
  ['a: 1\n---\nb: 2', /in:2: .*second document/],
  [Buffer.from('a: 1\nb: \xcc\xee\xf1\xea\xe2\xe0', 'latin1'), /in:2: .*save the file as UTF-8/],
  [Buffer.from('a: S\xc3\xa3o\nb: \xeb', 'latin1'), /in:2: .*save the file as UTF-8/],
  ['a: *b', /in: .*alias/],
])('names the line and the cause in %j', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
