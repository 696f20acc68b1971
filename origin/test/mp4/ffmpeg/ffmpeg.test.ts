import { beforeEach, describe, expect, it } from 'vitest';
import { Ffmpeg, fileArg } from '../../../src/mp4/ffmpeg/index.js';
import { findFfmpeg, needFfmpeg } from '../../support/ffmpeg.js';

const ENDLESS = '-re -f lavfi -i anullsrc -f null -'.split(' ');

it('says what to install or choose when ffmpeg is missing', async () => {
  const ffmpeg = new Ffmpeg({ path: '/absent/ffmpeg' });
  expect(await ffmpeg.available()).toBe(false);
  await expect(ffmpeg.run([])).rejects.toThrow(/install it.*--ffmpeg.*--audio frames/);
});

it.each(['-y', 'concat:a|b', 'pipe:0'])('names a file called %s as a file', (name) => {
  expect(fileArg(name)).toBe(`file:${process.cwd()}/${name}`);
});

describe('with ffmpeg', () => {
  beforeEach(needFfmpeg);
  const open = () => new Ffmpeg({ path: findFfmpeg(), concurrency: 1 });

  it('passes on why it failed', async () => {
    expect(await open().available()).toBe(true);
    await expect(open().run(['-i', fileArg('absent.mp4')])).rejects.toThrow(/No such file/);
  });

  it('does not take a failed read for the end of the input', async () => {
    async function* input() {
      yield Buffer.alloc(4000);
      throw new Error('the disk broke');
    }
    const running = open().run('-f s16le -i pipe:0 -f null -'.split(' '), { input: input() });
    await expect(running).rejects.toThrow('the disk broke');
  });

  it('ends a run that takes too long', async () => {
    await expect(open().run(ENDLESS, { timeoutMs: 50 })).rejects.toThrow('took too long');
  });

  it('turns work away once the queue is full, and drops what is aborted', async () => {
    const [ffmpeg, stop] = [open(), new AbortController()];
    const runs = Array.from({ length: 70 }, () =>
      ffmpeg.run(ENDLESS, { signal: stop.signal }).catch((error) => error),
    );
    expect(await runs.at(-1)).toMatchObject({ code: 'ffmpeg-busy' });
    stop.abort();
    expect((await Promise.all(runs))[0]).toMatchObject({ name: 'AbortError' });
  });
});
