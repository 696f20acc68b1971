import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { openFolder } from '../../src/library/folder.js';

async function open(kind) {
  const root = join(process.env.CORPUS_DATA, 'corpus', kind);
  const library = openFolder(root);
  onTestFinished(() => library.close());
  await library.ready;
  return { library, names: readdirSync(root) };
}

it('makes each progressive MP4 a title with a duration', async () => {
  const { library, names } = await open('mp4');
  expect(
    library
      .titles()
      .map(({ paths }) => paths.filter((path) => !path.includes('.mp4/')).join())
      .sort(),
  ).toEqual(names.sort());
  expect(library.titles().filter(({ durationMs }) => !durationMs)).toEqual([]);
});

it('takes no segment or init segment for a title', async () => {
  const { library, names } = await open('fmp4');
  const pieces = names.filter((name) => /(init|segment)\.mp4$|\.m4s$/.test(name));
  // This one has its init segment and its media in one file, so it plays by itself.
  const whole = 'ff_prog_8s_enc_dashinit.mp4';
  expect(pieces.filter((name) => library.locate(name))).toEqual([whole]);
});
