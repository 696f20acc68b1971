/** What both kinds of manifest say about the streams of a ladder. */
import type { Track } from '../movie.js';
import { earliestTicks } from './fragment.js';
import type { Rung, Stream } from './model.js';

const FRAMES_PER_MEASURE = 30;

export interface Rendition {
  /** Unique in the ladder. */
  id: string;
  base: string;
  version: string;
  stream: Stream;
}

/** The video of every rung, and the audio of the first rung that has any. */
export function renditionsOf(rungs: Rung[]): Record<Track['kind'], Rendition[]> {
  const ofKind = (kind: Track['kind']): Rendition[][] =>
    rungs.map(({ base, package: { version, streams } }, rung) =>
      streams
        .filter(({ track }) => track.kind === kind)
        .map((stream) => ({ id: `${rung}-${stream.name}`, base: asUrl(base), version, stream })),
    );
  return {
    video: ofKind('video').flat(),
    audio: ofKind('audio').find((renditions) => renditions.length) ?? [],
  };
}

/** Escapes what could end an attribute, line or template. A base that is already escaped is kept. */
function asUrl(base: string): string {
  return base.replace(/%(?![\da-f]{2})|[^\w.~/%!*'()-]/giu, encodeURIComponent);
}

/** Whether each segment decodes without the one before it. Not so with open GOPs. */
export function isIndependent({ track, segments }: Stream): boolean {
  const { sync, decodeTicks, compositionTicks } = track.samples;
  return segments.every((segment) => {
    const first = segment.firstSample;
    const ticks = decodeTicks[first]! + compositionTicks[first]! + track.shiftTicks;
    return sync[first] && ticks === earliestTicks(track, segment);
  });
}

/** The median time between frames, which a held or hidden frame does not disturb. */
export function frameTicks({ samples: { count, decodeTicks } }: Track): number {
  // Over several frames, so that a coarse clock's rounding evens out.
  const frames = Math.max(1, Math.min(FRAMES_PER_MEASURE, count >> 2));
  const spans = new Float64Array(Math.floor(count / frames)).map(
    (_, index) => decodeTicks[(index + 1) * frames]! - decodeTicks[index * frames]!,
  );
  return spans.sort()[spans.length >> 1]! / frames;
}

/** BCP 47, which wants the two-letter code where there is one. Undefined if it is not known. */
export function languageTag({ language }: Track): string | undefined {
  return language === 'und' ? undefined : Intl.getCanonicalLocales(language)[0];
}

/** Splits `items` by key, in order of first appearance. */
export function groupBy<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const keys = [...new Set(items.map(keyOf))];
  return keys.map((key) => items.filter((item) => keyOf(item) === key));
}
