// A title whose sound tells the time, as its picture does, and a way to listen to it being played.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Page } from '@playwright/test';
import { ffmpeg } from '../../../origin/test/support/ffmpeg.js';
import { FORMS, FRAME_BITS, FRAME_MS, packagedTitle } from './media.js';

/** A beep starts every `everyMs`, each higher than the last, and the scale starts over after `notes`. */
const BEEPS = { everyMs: 500, lengthMs: 150, notes: 16, lowestHz: 1000, stepHz: 100 };
const SCALE_MS = BEEPS.everyMs * BEEPS.notes;

/** Writes `film.mp4` into `folder`. */
export async function writeBeepingTitle(folder: string, durationMs: number): Promise<void> {
  const every = BEEPS.everyMs / 1000;
  const pitch = `${BEEPS.lowestHz}+${BEEPS.stepHz}*mod(floor(t/${every}),${BEEPS.notes})`;
  const sound = `aevalsrc='0.5*sin(2*PI*(${pitch})*t)*lt(mod(t,${every}),${BEEPS.lengthMs / 1000})':s=48000`;
  await mkdir(folder, { recursive: true });
  await ffmpeg([
    ...['-i', join(await packagedTitle(), FORMS.mp4), '-f', 'lavfi', '-i', sound],
    ...`-map 0:v -map 1:a -c:v copy -c:a aac -b:a 48k -movflags +faststart -t ${durationMs / 1000}`.split(
      ' ',
    ),
    join(folder, 'film.mp4'),
  ]);
}

/** Where in the source one viewer's picture and sound were at one instant. */
export interface Reading {
  atMs: number;
  pictureMs: number;
  /** Within the scale, so from 0 to `SCALE_MS`. */
  soundMs: number;
}

/**
 * Taps the sound of every element that loads from now on. The function returned takes readings of
 * each for `durationMs`, by its id.
 */
export async function tapSound(page: Page) {
  const tap = await page.evaluateHandle(
    ({ BEEPS, FRAME_BITS, FRAME_MS }) => {
      const context = new AudioContext();
      const taps = new Map<HTMLVideoElement, AnalyserNode>();
      const wave = new Float32Array(16384);
      const perMs = context.sampleRate / 1000;
      const bars = new OffscreenCanvas(FRAME_BITS, 1).getContext('2d', {
        willReadFrequently: true,
      })!;
      bars.imageSmoothingEnabled = false;

      function connect({ target }: Event) {
        const video = target as HTMLVideoElement;
        if (taps.has(video)) return;
        const analyser = new AnalyserNode(context, { fftSize: wave.length });
        context.createMediaElementSource(video).connect(analyser).connect(context.destination);
        taps.set(video, analyser);
      }
      document.addEventListener('loadstart', connect, true);

      /** Only a beep that began just now counts, so that the rate hardly enters the reading. */
      function soundMs() {
        const onset = wave.findIndex((value) => Math.abs(value) > 0.2);
        const agoMs = (wave.length - onset) / perMs;
        if (onset < 0 || agoMs < 60 || agoMs > 200) return undefined;
        const rises: number[] = [];
        for (let at = onset; at < onset + 50 * perMs; at++) {
          if (wave[at]! < 0 && wave[at + 1]! >= 0) rises.push(at);
        }
        const hz = ((rises.length - 1) * context.sampleRate) / (rises.at(-1)! - rises[0]!);
        return Math.round((hz - BEEPS.lowestHz) / BEEPS.stepHz) * BEEPS.everyMs + agoMs;
      }

      function pictureMs(picture: VideoFrame) {
        bars.drawImage(picture, 0, 0, FRAME_BITS, 1);
        const { data } = bars.getImageData(0, 0, FRAME_BITS, 1);
        let frame = 0;
        for (let bit = 0; bit < FRAME_BITS; bit++) if (data[bit * 4]! > 127) frame += 2 ** bit;
        // On average, a frame is caught halfway through its time on screen.
        return (frame + 0.5) * FRAME_MS;
      }

      return async (durationMs: number) => {
        const readings: Record<string, Reading[]> = {};
        for (const endMs = performance.now() + durationMs; performance.now() < endMs;) {
          for (const [video, analyser] of taps) {
            const atMs = performance.now();
            const picture = new VideoFrame(video);
            analyser.getFloatTimeDomainData(wave);
            const heardMs = soundMs();
            if (heardMs !== undefined) {
              (readings[video.id] ??= []).push({
                atMs,
                pictureMs: pictureMs(picture),
                soundMs: heardMs,
              });
            }
            picture.close();
          }
          await new Promise((resolve) => setTimeout(resolve, 23));
        }
        return readings;
      };
    },
    { BEEPS, FRAME_BITS, FRAME_MS },
  );
  return (durationMs: number) => tap.evaluate((read, durationMs) => read(durationMs), durationMs);
}

/** How far the sound is ahead of the picture. */
export function soundLeadMs({ soundMs, pictureMs }: Reading): number {
  const leadMs = soundMs - pictureMs;
  return leadMs - Math.round(leadMs / SCALE_MS) * SCALE_MS;
}
