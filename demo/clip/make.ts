/**
 * Makes the demo's clip in demo/media: `npx tsx demo/clip/make.ts`.
 * Needs ffmpeg with libx264 and libass, and the Inter typeface. The result is committed, so that
 * building the package needs neither.
 */
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HEIGHT, WIDTH, picture } from './picture.js';

const DURATION_S = 176; // A whole number of laps of the hand.
const FRAME_RATE = 25;
const SEGMENT_S = 2;
const SAMPLE_RATE = 16_000;
/** The clip ships in the npm package. */
const BUDGET_BYTES = 2_000_000;
/** A soft note each second, in semitones from A4: viewers who are apart sound like a round. */
const TUNE = [-9, -2, 3, 7, 5, 3, 0, -2];

const work = fs.mkdtempSync(join(tmpdir(), 'paceline-clip-'));
const media = fileURLToPath(new URL('../media', import.meta.url));

function ffmpeg(...options: string[]): void {
  const args = ['-v', 'error', ...options.flatMap((option) => option.split(' '))];
  execFileSync('ffmpeg', args, { cwd: work, stdio: 'inherit' });
}

try {
  fs.writeFileSync(join(work, 'picture.ass'), picture(DURATION_S));

  // The sound goes through ADTS and the picture has no B-frames, so both start at zero with no
  // edit list, and one `currentTime` is one picture in every player. The AAC encoder's delay of
  // one frame is made up for by playing the notes that much early.
  const time = `(t+${1024 / SAMPLE_RATE})`;
  const age = `mod(${time},1)`;
  const note = TUNE.map((step, at) => `${step}*eq(floor(mod(${time},${TUNE.length})),${at})`);
  const envelope = `min(${age}*200,1)*max(exp(-7*${age})-0.02,0)`;
  ffmpeg(
    `-f lavfi -i aevalsrc='0.3*${envelope}*sin(2*PI*440*pow(2,(${note.join('+')})/12)*${age})':s=${SAMPLE_RATE}`,
    `-t ${DURATION_S - 1024 / SAMPLE_RATE} -c:a aac -b:a 8k -cutoff 1500 sound.aac`,
  );
  ffmpeg(
    `-f lavfi -i color=size=${WIDTH}x${HEIGHT}:rate=${FRAME_RATE}:duration=${DURATION_S}`,
    '-i sound.aac -vf format=rgb24,ass=picture.ass,scale=out_color_matrix=bt709,format=yuv420p',
    '-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1',
    '-c:v libx264 -preset slow -tune animation -crf 29 -bf 0 -refs 3',
    `-g ${FRAME_RATE * SEGMENT_S} -sc_threshold 0`,
    '-c:a copy -movflags +faststart -fflags +bitexact clip.mp4',
  );

  const sizeBytes = fs.statSync(join(work, 'clip.mp4')).size;
  if (sizeBytes > BUDGET_BYTES) {
    throw new Error(`The clip takes ${sizeBytes} of ${BUDGET_BYTES} bytes: raise -crf.`);
  }
  fs.copyFileSync(join(work, 'clip.mp4'), join(media, 'clip.mp4'));
  console.log(`Wrote ${sizeBytes} bytes to ${media}`);
} finally {
  fs.rmSync(work, { recursive: true });
}
