/** The demo's library: the one clip that ships, and short titles cut from it. */
import { copyFile, mkdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { COLOR_AREA_SHARE } from '../../coloring/plan.js';
import { packageMovie, writeInit, writePlaylist, writeSegment } from '../../mp4/package/index.js';
import { openFileSource } from '../../mp4/read/file-source.js';
import { indexMovie } from '../../mp4/read/index.js';

const SHORTS = 'dawn dusk evening morning night noon sunrise sunset twilight'.split(' ');
const SEGMENTS_PER_SHORT = 5;
/**
 * Four edges then have eight places for nine shorts, so one can rise only if another falls. The clip
 * earns no color, being larger than an edge, and what room is left holds about one segment of it:
 * too little to bridge a gap, so its viewers share a fetch only when they are close.
 */
const SHORTS_PER_EDGE = 2;

/** Fills `folder`, and returns the capacity of an edge that suits it. */
export async function stockShelf(clipPath: string, folder: string): Promise<number> {
  await copyFile(clipPath, join(folder, basename(clipPath)));
  const source = await openFileSource(clipPath);
  try {
    const picture = packageMovie(await indexMovie(source), 'shelf').streams[0]!;
    const stride = Math.floor(picture.segments.length / SHORTS.length);
    let largestBytes = 0;
    for (const [place, name] of SHORTS.entries()) {
      const files = new Map([['init.mp4', writeInit(picture)]]);
      const entries = [];
      for (let index = 0; index < SEGMENTS_PER_SHORT; index++) {
        const [uri, clipIndex] = [`${index}.m4s`, place * stride + index];
        const { durationMs } = picture.segments[clipIndex]!;
        files.set(uri, await writeSegment(picture, clipIndex, source));
        entries.push({ uri, durationMs, initUri: 'init.mp4' });
      }
      files.set('index.m3u8', Buffer.from(writePlaylist(entries)));
      largestBytes = Math.max(largestBytes, await writeFiles(join(folder, name), files));
    }
    return Math.ceil((SHORTS_PER_EDGE * largestBytes + 1) / COLOR_AREA_SHARE);
  } finally {
    await source.close();
  }
}

/** Returns how many bytes it wrote. */
async function writeFiles(folder: string, files: Map<string, Buffer>): Promise<number> {
  await mkdir(folder);
  await Promise.all([...files].map(([name, bytes]) => writeFile(join(folder, name), bytes)));
  return [...files.values()].reduce((sum, { length }) => sum + length, 0);
}
