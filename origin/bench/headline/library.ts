import { mkdirSync, mkdtempSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface LibraryShape {
  titles: number;
  titleMs: number;
  segmentMs: number;
  segmentBytes: number;
}

export const playlistPath = (title: number): string => `/media/${title}/index.m3u8`;
export const segmentPath = (title: number, segment: number): string =>
  `/media/${title}/${segment}.ts`;

/** Writes HLS titles to a new folder. The segments are sparse files, which take no disk. */
export function writeLibrary({ titles, titleMs, segmentMs, segmentBytes }: LibraryShape): string {
  const folder = mkdtempSync(join(tmpdir(), 'paceline-'));
  const names = Array.from({ length: Math.ceil(titleMs / segmentMs) }, (_, index) => `${index}.ts`);
  const playlist = [
    '#EXTM3U',
    `#EXT-X-TARGETDURATION:${Math.ceil(segmentMs / 1000)}`,
    ...names.map(
      (name, index) =>
        `#EXTINF:${Math.min(segmentMs, titleMs - index * segmentMs) / 1000},\n${name}`,
    ),
    '#EXT-X-ENDLIST\n',
  ].join('\n');
  for (let title = 0; title < titles; title++) {
    mkdirSync(join(folder, `${title}`));
    writeFileSync(join(folder, `${title}/index.m3u8`), playlist);
    for (const name of names) {
      const path = join(folder, `${title}/${name}`);
      writeFileSync(path, '');
      truncateSync(path, segmentBytes);
    }
  }
  return folder;
}
