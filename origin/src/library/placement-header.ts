/**
 * How the origin tells edges what a response is to its title, so that they need not read manifests.
 *
 *     Paceline-Title: "film";size=81234567;duration=5400000;segment=4000
 *     Paceline-Segment: segment;rendition="film%2F720p.m3u8";track=main;start=8000;duration=4000
 */
import { type Item, parseItem } from 'structured-headers';
import type { Placement } from './library.js';

export const TITLE_HEADER = 'Paceline-Title';
export const SEGMENT_HEADER = 'Paceline-Segment';

const ROLES = ['manifest', 'init', 'segment', 'file'] as const;
const TRACKS = ['main', 'audio', 'other'] as const;

type Headers = Record<string, string | string[] | undefined>;

const text = (value: string): string => `"${encodeURIComponent(value)}"`;
const numbers = (values: Record<string, number | undefined>): string =>
  Object.entries(values)
    .map(([key, value]) => (Number.isFinite(value) ? `;${key}=${Math.round(value!)}` : ''))
    .join('');

export function encodePlacement(placement: Placement): Record<string, string> {
  const { title, role, rendition, track, startMs, durationMs } = placement;
  return {
    [TITLE_HEADER]:
      text(title.id) +
      numbers({ size: title.sizeBytes, duration: title.durationMs, segment: title.segmentMs }) +
      (title.live ? ';live' : ''),
    [SEGMENT_HEADER]:
      role +
      (rendition === undefined ? '' : `;rendition=${text(rendition)}`) +
      (track ? `;track=${track}` : '') +
      numbers({ start: startMs, duration: durationMs }),
  };
}

/** Takes headers by lower-case name. Undefined if they are missing or malformed. */
export function decodePlacement(headers: Headers): Placement | undefined {
  const [titleField, segmentField] = [headers['paceline-title'], headers['paceline-segment']];
  if (typeof titleField !== 'string' || typeof segmentField !== 'string') return undefined;
  try {
    const [title, segment] = [parseItem(titleField), parseItem(segmentField)];
    const role = among(ROLES, segment[0]);
    const rendition: unknown = segment[1].get('rendition');
    if (typeof title[0] !== 'string' || !role) return undefined;
    return {
      title: {
        id: decodeURIComponent(title[0]),
        paths: [],
        sizeBytes: numberOf(title, 'size') ?? 0,
        durationMs: numberOf(title, 'duration'),
        segmentMs: numberOf(title, 'segment'),
        live: title[1].get('live') === true,
      },
      role,
      rendition: typeof rendition === 'string' ? decodeURIComponent(rendition) : undefined,
      track: among(TRACKS, segment[1].get('track')),
      startMs: numberOf(segment, 'start'),
      durationMs: numberOf(segment, 'duration'),
    };
  } catch {
    return undefined;
  }
}

function among<T extends string>(names: readonly T[], token: unknown): T | undefined {
  return names.find((name) => name === String(token));
}

function numberOf([, parameters]: Item, key: string): number | undefined {
  const value: unknown = parameters.get(key);
  return typeof value === 'number' ? value : undefined;
}
