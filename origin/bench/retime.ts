// What retiming costs beside copying the same bytes: npm run bench:retime
import { copyFile, mkdtemp, open, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { Ffmpeg, fileArg } from '../src/mp4/ffmpeg/index.js';
import type { ByteSource } from '../src/mp4/movie.js';
import { openFileSource } from '../src/mp4/read/file-source.js';
import { planRetime, retimeFile } from '../src/mp4/retime/index.js';

const ROUNDS = 15;
const FRAGMENTS = 30;
const FRAGMENT_SECONDS = 2;
const rate = 1.05;

type Work = () => Promise<unknown>;

/** The two take turns, so that a busy machine slows both. Times are medians. */
async function compare(what: string, count: number, retime: Work, copy: Work): Promise<object> {
  const times: number[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, work] of [retime, copy].entries()) {
      const start = performance.now();
      await work();
      times[i]!.push((performance.now() - start) / count);
    }
  }
  const [retimeMs = 0, copyMs = 0] = times.map((list) => list.sort((a, b) => a - b)[ROUNDS >> 1]!);
  const round = (value: number): number => Number(value.toFixed(2));
  return {
    what,
    retimeMs: round(retimeMs),
    copyMs: round(copyMs),
    ratio: round(retimeMs / copyMs),
  };
}

const drain = (stream: Readable): Promise<void> => stream.forEach(() => undefined);

async function* copyFragments(source: ByteSource): AsyncGenerator<Buffer> {
  const fragmentBytes = Math.ceil(source.sizeBytes / FRAGMENTS);
  for (let offset = 0; offset < source.sizeBytes; offset += fragmentBytes) {
    const bytes = Buffer.allocUnsafe(Math.min(fragmentBytes, source.sizeBytes - offset));
    await source.readInto(bytes, offset);
    yield bytes;
  }
}

/** Retiming is timed whole: indexing the source, planning, and making every byte. */
function compareFragments(what: string, source: ByteSource): Promise<object> {
  return compare(
    what,
    FRAGMENTS,
    async () => drain((await planRetime(source, { rate })).read()),
    () => drain(Readable.from(copyFragments(source))),
  );
}

const folder = await mkdtemp(join(tmpdir(), 'paceline-bench-'));
try {
  const [clip, input, output] = [
    join(folder, 'clip.mp4'),
    join(folder, 'in.mp4'),
    join(folder, 'out.mp4'),
  ];
  const ffmpeg = new Ffmpeg();
  await ffmpeg.run([
    ...`-f lavfi -i testsrc2=1280x720:30:${FRAGMENT_SECONDS},noise=alls=20:allf=t`.split(' '),
    ...'-c:v libx264 -preset ultrafast -bf 2 -b:v 8M -maxrate 8M -bufsize 2M'.split(' '),
    fileArg(clip),
  ]);
  await ffmpeg.run([
    ...['-stream_loop', String(FRAGMENTS - 1), '-i', fileArg(clip)],
    ...['-c', 'copy', '-movflags', 'frag_keyframe+empty_moov', fileArg(input)],
  ]);

  const file = await openFileSource(input);
  const bytes = await readFile(input);
  const memory: ByteSource = {
    ...file,
    readInto: async (target, offset) => target.set(bytes.subarray(offset, offset + target.length)),
  };
  async function copyDurably(): Promise<void> {
    await copyFile(input, output);
    const copy = await open(output, 'r+');
    await copy.sync().finally(() => copy.close());
  }

  console.log(`${FRAGMENTS} video fragments of ${(bytes.length / FRAGMENTS / 1e6).toFixed(1)} MB`);
  const plan = await planRetime(memory, { rate });
  console.table([
    await compare(
      'a fragment, once planned',
      FRAGMENTS,
      () => drain(plan.read()),
      () => drain(Readable.from(copyFragments(memory))),
    ),
    await compareFragments('a fragment, from memory', memory),
    await compareFragments('a fragment, from a file', file),
    await compare('the file, to disk', 1, () => retimeFile(input, output, { rate }), copyDurably),
  ]);
  await file.close();
} finally {
  await rm(folder, { recursive: true });
}
