/**
 * Packages a two-hour MP4 through the built server, beside `ffmpeg -c copy` to HLS.
 * Run `npm run build` first. Needs ffmpeg, about 1.5 GB of scratch space, and Linux for memory.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { get, type IncomingMessage } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import {
  packageMovie,
  writeInit,
  writeMediaPlaylist,
  writeSegment,
} from '../src/mp4/package/index.js';
import { openFileSource } from '../src/mp4/read/file-source.js';
import { indexMovie } from '../src/mp4/read/index.js';
import { ffmpeg } from '../test/support/ffmpeg.js';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));
const CLIP_SECONDS = 8;
const FILM_SECONDS = 7200;
const VIDEO_BITRATE = process.argv[2] ?? '600k';
/** As many requests at once as a player makes: one for picture and one for sound. */
const CONNECTIONS = 2;
/** The writers take turns, and the best time of each counts, since the disk is noisy. */
const ROUNDS = 2;

const run = (args: string, cwd: string) => ffmpeg(args.split(' '), { cwd });

async function request(url: URL): Promise<IncomingMessage> {
  const [response] = (await once(get(url), 'response')) as [IncomingMessage];
  if (response.statusCode !== 200) throw new Error(`${url.href}: ${await text(response)}`);
  return response;
}

async function urlsIn(playlist: URL): Promise<URL[]> {
  const matches = (await text(await request(playlist))).matchAll(/URI="(.*?)"|^([^#\n].*)/gm);
  return [...matches].map(([, quoted, line]) => new URL(quoted ?? line!, playlist));
}

async function timed<T>(work: () => Promise<T>): Promise<[seconds: number, result: T]> {
  const start = performance.now();
  const result = await work();
  return [(performance.now() - start) / 1000, result];
}

function peakMegabytes(pid: number | undefined): number {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  return Math.round((Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) * 1024) / 1e6);
}

async function measureServer(library: string): Promise<Record<string, number>> {
  const server = spawn(process.execPath, [CLI, 'serve', library, '--port', '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    const address = await new Promise<string>((resolve, reject) => {
      server.once('exit', () => reject(new Error('The server did not start. Run npm run build.')));
      server.stdout.on('data', (data) => {
        const found = /http:\/\/[\d.]+:\d+/.exec(String(data));
        if (found) resolve(found[0]);
      });
    });
    const idleMb = peakMegabytes(server.pid);
    const [masterSeconds, playlists] = await timed(() =>
      urlsIn(new URL('/media/film.mp4/index.m3u8', address)),
    );
    const [listSeconds, lists] = await timed(() => Promise.all(playlists.map(urlsIn)));
    const listedMb = peakMegabytes(server.pid);
    const queue = lists.flat().values();
    async function download(): Promise<void> {
      for (const url of queue) await finished((await request(url)).resume());
    }
    const [segmentSeconds] = await timed(() =>
      Promise.all(Array.from({ length: CONNECTIONS }, download)),
    );
    return {
      'first playlist, s': masterSeconds,
      'both media playlists, s': listSeconds,
      'segments and init segments': lists.flat().length,
      'playlists and all segments over HTTP, s': masterSeconds + listSeconds + segmentSeconds,
      'server peak at start, MB': idleMb,
      'server peak after the playlists, MB': listedMb,
      'server peak after all segments, MB': peakMegabytes(server.pid),
    };
  } finally {
    server.kill();
  }
}

/** The packager alone, which like ffmpeg writes files and answers no requests. */
async function packageToFiles(path: string, folder: string): Promise<void> {
  const source = await openFileSource(path);
  const pack = packageMovie(await indexMovie(source), 'v');
  await Promise.all(
    pack.streams.map(async (stream) => {
      writeFileSync(join(folder, `${stream.name}.m3u8`), writeMediaPlaylist(pack, stream));
      writeFileSync(join(folder, `${stream.name}.mp4`), writeInit(stream));
      for (const index of stream.segments.keys()) {
        writeFileSync(
          join(folder, `${stream.name}-${index}.m4s`),
          await writeSegment(stream, index, source),
        );
      }
    }),
  );
  await source.close();
}

const scratch = mkdtempSync(join(tmpdir(), 'paceline-bench-'));
try {
  const library = join(scratch, 'library');
  const film = join(library, 'film.mp4');
  mkdirSync(library);
  await run(
    `-f lavfi -i testsrc2=s=640x360:r=30 -f lavfi -i sine=r=48000 -t ${CLIP_SECONDS} -c:v libx264 -preset veryfast -g 60 -b:v ${VIDEO_BITRATE} clip.mp4`,
    scratch,
  );
  await run(`-stream_loop -1 -i clip.mp4 -t ${FILM_SECONDS} -c copy library/film.mp4`, scratch);

  const figures: Record<string, number> = {
    'file, MB': statSync(film).size / 1e6,
    ...(await measureServer(library)),
  };
  const hls =
    '-i ../library/film.mp4 -c copy -f hls -hls_time 2 -hls_playlist_type vod -hls_segment_type fmp4';
  const apart = ['-map', '0', '-var_stream_map', 'v:0 a:0', '%v.m3u8'];
  const writers: Record<string, (folder: string) => Promise<unknown>> = {
    'packager to files, s': (folder) => packageToFiles(film, folder),
    'ffmpeg to files, a stream a track, s': (cwd) => ffmpeg([...hls.split(' '), ...apart], { cwd }),
    'ffmpeg to files, tracks together, s': (cwd) => run(`${hls} index.m3u8`, cwd),
  };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, write] of Object.entries(writers)) {
      const folder = mkdtempSync(join(scratch, 'out-'));
      const [seconds] = await timed(() => write(folder));
      figures[name] = Math.min(seconds, figures[name] ?? Infinity);
      rmSync(folder, { recursive: true });
    }
  }
  for (const [name, value] of Object.entries(figures)) {
    console.log(name.padEnd(42), Number(value.toFixed(2)));
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
