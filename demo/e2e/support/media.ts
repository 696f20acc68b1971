// The title that browser tests play. Its picture is tiny, so that many play on two cores, and shows
// its frame number in binary: white bars are ones, the lowest bit on the left.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { ffmpeg, findFfmpeg } from '../../../origin/test/support/ffmpeg.js';
import { CACHE } from '../../../origin/test/support/tools.js';

export const DURATION_MS = 100_000;
export const SEGMENT_MS = 2000;
export const FRAME_MS = 20;
export const FRAME_BITS = 16;

/** The top-level file of each form. Generic names make them one title. */
export const FORMS = {
  mp4: 'index.mp4',
  hls: 'index.m3u8',
  ts: 'playlist.m3u8',
  dash: 'manifest.mpd',
};
export type Form = keyof typeof FORMS;

export interface Encoding {
  /**
   * True by default. With B-frames, the HLS forms show each picture at a `currentTime` two frames
   * later than DASH and MP4 do, so only pictures can be compared between the two kinds.
   */
  bFrames?: boolean;
  /** {@link SEGMENT_MS} by default. */
  segmentMs?: number;
  /** Makes the fMP4 HLS form one file, played by byte ranges. */
  byteRanges?: boolean;
}

const picture = [
  `color=size=${FRAME_BITS}x2:rate=${1000 / FRAME_MS}`,
  "geq=lum='16+219*mod(floor(N/pow(2,X)),2)':cb=128:cr=128",
  'scale=128:72:flags=neighbor,setsar=1',
].join(',');
const copy = `-i ${FORMS.mp4} -c copy`;
const hls = (segmentMs: number) => `-f hls -hls_time ${segmentMs / 1000} -hls_playlist_type vod`;

// Timestamps are left as ffmpeg writes them. B-frame delay, audio priming and the late start of
// TS differ from form to form, and viewers must meet on the same picture all the same.
const recipe = ({ bFrames = true, segmentMs = SEGMENT_MS, byteRanges }: Encoding) => [
  `-f lavfi -i ${picture} -f lavfi -i sine=440:sample_rate=48000 -t ${DURATION_MS / 1000}
   -c:v libx264 -pix_fmt yuv420p -bf ${bFrames ? 2 : 0} -b_strategy 0
   -g ${segmentMs / FRAME_MS} -sc_threshold 0
   -c:a aac -b:a 32k -movflags +faststart ${FORMS.mp4}`,
  `${copy} ${hls(segmentMs)} -hls_segment_type fmp4 ${byteRanges ? '-hls_flags single_file ' : ''}${FORMS.hls}`,
  `${copy} ${hls(segmentMs)} ${FORMS.ts}`,
  `${copy} -f dash -seg_duration ${segmentMs / 1000} ${FORMS.dash}`,
];

/** The folder that holds the title in all its forms. Made once for each recipe and ffmpeg. */
export async function packagedTitle(encoding: Encoding = {}): Promise<string> {
  const commands = recipe(encoding);
  const key = createHash('sha256')
    .update([findFfmpeg(), ...commands].join())
    .digest('hex');
  const folder = join(CACHE, 'media', key.slice(0, 12));
  if (existsSync(folder)) return folder;

  await mkdir(join(CACHE, 'media'), { recursive: true });
  const draft = await mkdtemp(`${folder}-`);
  try {
    for (const command of commands) await ffmpeg(command.split(/\s+/), { cwd: draft });
    await rename(draft, folder);
  } catch (error) {
    await rm(draft, { recursive: true });
    // Another run may have made it meanwhile.
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

/** Copies the title into `library` under each name. Viewers of different copies never meet. */
export async function addTitles(library: string, names: string[], encoding?: Encoding) {
  const title = await packagedTitle(encoding);
  await Promise.all(names.map((name) => cp(title, join(library, name), { recursive: true })));
}

/** The size of one copy of the title, in all its forms. */
export async function titleSizeBytes(): Promise<number> {
  const folder = await packagedTitle();
  const files = await Promise.all((await readdir(folder)).map((name) => stat(join(folder, name))));
  return files.reduce((sum, { size }) => sum + size, 0);
}
