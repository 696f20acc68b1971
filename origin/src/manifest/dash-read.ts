import { parseMpd, type Representation, representationsOf } from './dash-syntax.js';
import { type PeriodSpan, Timeline } from './dash-timeline.js';
import type { Manifest, Rendition, Series, Track } from './model.js';
import type { Source } from './source.js';
import { pathBelow, resolve } from './urls.js';
import { attribute, childrenNamed, type Element } from './xml.js';

/** Stands for a counter while a template is resolved as a URL. */
const COUNTER = /~paceline~(Number|Time|SubNumber)~/;
/** A template with more counters than there are kinds is not matched, as that could take long. */
const MAX_COUNTERS = 3;

export function readMpd(source: Source, url: URL, root: URL): Manifest {
  const mpd = parseMpd(source);
  const live = attribute(mpd, 'type') === 'dynamic';
  const { spans, endMs } = periodSpans(mpd, live);
  const renditions = [...representationsOf(source, mpd, url)].map((representation) => {
    const span = spans.get(representation.period) ?? { startMs: 0, durationMs: Infinity };
    return readRendition(representation, new Timeline(representation, span), root, live);
  });
  const durationMs = live || !Number.isFinite(endMs) ? undefined : endMs;
  return { playlists: [], renditions, live, durationMs };
}

function periodSpans(
  mpd: Element,
  live: boolean,
): { spans: Map<Element, PeriodSpan>; endMs: number } {
  const periods = childrenNamed(mpd, 'Period');
  const originMs = live ? 0 : (timeMs(periods[0], 'start') ?? 0);
  const totalMs = timeMs(mpd, 'mediaPresentationDuration');
  const spans = new Map<Element, PeriodSpan>();
  let endMs = 0;
  periods.forEach((period, index) => {
    const startMs = timeMs(period, 'start') ?? (Number.isFinite(endMs) ? endMs : 0);
    const nextMs = timeMs(periods[index + 1], 'start') ?? originMs + (totalMs ?? Infinity);
    const durationMs = timeMs(period, 'duration') ?? nextMs - startMs;
    spans.set(period, { startMs: startMs - originMs, durationMs });
    endMs = startMs + durationMs;
  });
  return { spans, endMs: totalMs ?? endMs - originMs };
}

/** Reads an ISO 8601 duration. Packagers write years and months only as zeros. */
function timeMs(element: Element | undefined, name: string): number | undefined {
  const match =
    /^P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d*\.\d*|\d+)S)?)?$/.exec(
      attribute(element, name) ?? '',
    );
  if (!match) return undefined;
  const unitsMs = [86_400_000, 3_600_000, 60_000, 1000];
  return unitsMs.reduce((sum, unitMs, index) => sum + unitMs * (Number(match[index + 1]) || 0), 0);
}

function readRendition(
  representation: Representation,
  timeline: Timeline,
  root: URL,
  live: boolean,
): Rendition {
  const { element, bases, template, list, inits, initRange } = representation;
  const pathsOf = (reference: string): string[] => [
    ...new Set(bases.flatMap((base) => pathBelow(root, resolve(reference, base)) || [])),
  ];
  const rendition: Rendition = {
    id: attribute(element, 'id') ?? `@${element.start}`,
    track: trackOf(representation),
    segmentMs: timeline.usualMs,
    inits: inits.flatMap(({ text }) => pathsOf(fillTemplate(text, element))),
    segments: [],
    series: [],
  };

  // An init segment that has a range and no URL is the head of the BaseURL's file.
  const initEnd = /-(\d+)$/.exec(initRange ?? '')?.[1];
  if (initEnd && !inits.length) rendition.inits = pathsOf('');

  if (template) {
    for (const path of pathsOf(fillTemplate(template.text, element))) {
      if (COUNTER.test(path)) rendition.series.push(seriesOf(path, timeline, live));
      else rendition.segments.push({ path });
    }
  } else if (list.length) {
    rendition.segments = list.flatMap((entry, index) => {
      const range = attribute(entry, 'mediaRange');
      const place = { byteOffset: range ? parseInt(range) : undefined, ...timeline.atIndex(index) };
      return pathsOf(attribute(entry, 'media') ?? '').map((path) => ({ path, ...place }));
    });
  } else if (representation.leaves.length) {
    const byteOffset = initEnd ? Number(initEnd) + 1 : undefined;
    rendition.segments = pathsOf('').map((path) => ({ path, byteOffset }));
  }
  return rendition;
}

function fillTemplate(template: string, representation: Element): string {
  const identifier = /\$(|RepresentationID|Bandwidth|Number|Time|SubNumber)(?:%0?(\d{0,2})d)?\$/g;
  return template.replace(identifier, (_, name: string, width?: string) => {
    if (!name) return '$';
    if (name === 'RepresentationID') return attribute(representation, 'id') ?? '';
    if (name !== 'Bandwidth') return `~paceline~${name}~`;
    return (attribute(representation, 'bandwidth') ?? '').padStart(Number(width ?? 0), '0');
  });
}

function seriesOf(path: string, timeline: Timeline, live: boolean): Series {
  // Literal text and the names of counters alternate.
  const pieces = path.split(COUNTER);
  const counters = pieces.filter((_, index) => index % 2);
  const expression = pieces.map((piece, index) =>
    index % 2 ? '(\\d{1,20})' : piece.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'),
  );
  const pattern = counters.length <= MAX_COUNTERS ? new RegExp(`^${expression.join('')}$`) : null;
  return {
    prefix: pieces[0] ?? '',
    match(candidate) {
      const match = pattern?.exec(candidate);
      if (!match) return undefined;
      const valueOf = (name: string): number => Number(match[counters.indexOf(name) + 1]);
      const timing = counters.includes('Time')
        ? timeline.atTime(valueOf('Time'))
        : timeline.atIndex(valueOf('Number') - timeline.startNumber);
      // A live stream has segments on both sides of the window that its MPD shows.
      return timing ?? (live || timeline.empty ? {} : undefined);
    },
  };
}

function trackOf({ element, adaptationSet }: Representation): Track {
  const trickPlay = childrenNamed(adaptationSet, 'EssentialProperty').some((property) =>
    attribute(property, 'schemeIdUri')?.endsWith('/trickmode'),
  );
  const type =
    attribute(adaptationSet, 'contentType') ??
    attribute(element, 'mimeType') ??
    attribute(adaptationSet, 'mimeType') ??
    'video';
  if (type.startsWith('audio')) return 'audio';
  return type.startsWith('video') && !trickPlay ? 'main' : 'other';
}
