import type { Rung, Stream } from './model.js';
import { initPath, segmentPath } from './paths.js';
import { frameTicks, groupBy, languageTag, renditionsOf, type Rendition } from './renditions.js';

type Attributes = Record<string, string | number | undefined>;

/** `query`, such as `?rate=1.05`, is put after the URL of each segment and init segment. */
export function writeMpd(rungs: Rung[], query = ''): string {
  const { video, audio } = renditionsOf(rungs);
  let endMs = 0;
  let longestMs = 0;
  for (const { stream } of [...video, ...audio]) {
    for (const { startMs, durationMs } of stream.segments) {
      endMs = Math.max(endMs, startMs + durationMs);
      longestMs = Math.max(longestMs, durationMs);
    }
  }
  // A player switches freely within a set, so each video codec and each audio track has its own.
  const sets = [
    ...groupBy(video, ({ stream }) => stream.track.codec.slice(0, 4)),
    ...audio.map((rendition) => [rendition]),
  ];
  const mpd = element(
    'MPD',
    {
      xmlns: 'urn:mpeg:dash:schema:mpd:2011',
      profiles: 'urn:mpeg:dash:profile:isoff-live:2011',
      type: 'static',
      mediaPresentationDuration: duration(endMs),
      // With this much buffered, the peak bandwidth is enough to play without a stall.
      minBufferTime: duration(longestMs),
    },
    element(
      'Period',
      { id: 0, start: 'PT0S' },
      sets.flatMap((set, id) => adaptationSet(set, id, set[0] === audio[0], query)),
    ),
  );
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...mpd, ''].join('\n');
}

function adaptationSet(set: Rendition[], id: number, isMain: boolean, query: string): string[] {
  const { track } = set[0]!.stream;
  const lang = track.kind === 'audio' ? languageTag(track) : undefined;
  return element(
    'AdaptationSet',
    { id, contentType: track.kind, mimeType: `${track.kind}/mp4`, lang },
    [
      ...(isMain ? element('Role', { schemeIdUri: 'urn:mpeg:dash:role:2011', value: 'main' }) : []),
      ...set.flatMap((rendition) => representation(rendition, query)),
    ],
  );
}

function representation({ id, base, version, stream }: Rendition, query: string): string[] {
  const { track, name, peakBandwidth } = stream;
  const isVideo = track.kind === 'video';
  const format = isVideo
    ? { width: track.width, height: track.height, frameRate: frameRate(stream) }
    : { audioSamplingRate: track.sampleRate };
  const channels = element('AudioChannelConfiguration', {
    schemeIdUri: 'urn:mpeg:dash:23003:3:audio_channel_configuration:2011',
    value: track.channels,
  });
  const template = element(
    'SegmentTemplate',
    {
      timescale: track.timescale,
      startNumber: 0,
      initialization: base + initPath(version, name) + query,
      media: base + segmentPath(version, name, '$Number$') + query,
    },
    element('SegmentTimeline', {}, timeline(stream)),
  );
  return element(
    'Representation',
    { id, codecs: track.codec, bandwidth: peakBandwidth, ...format },
    isVideo ? template : [...channels, ...template],
  );
}

function timeline({ track, segments }: Stream): string[] {
  const toTicks = (ms: number): number => Math.round((ms * track.timescale) / 1000);
  const runs: { t: number | undefined; d: number; r: number }[] = [];
  for (const { startMs, durationMs } of segments) {
    const last = runs.at(-1);
    const d = toTicks(durationMs);
    if (last?.d === d) last.r++;
    else runs.push({ t: last ? undefined : toTicks(startMs), d, r: 0 });
  }
  return runs.flatMap(({ t, d, r }) => element('S', { t, d, r: r || undefined }));
}

/** A whole number or a fraction, such as `30000/1001`. */
function frameRate({ track }: Stream): string {
  const rate = track.timescale / frameTicks(track);
  const isWhole = (value: number): boolean => Math.abs(value - Math.round(value)) < 0.0005;
  if (isWhole(rate)) return String(Math.round(rate));
  if (isWhole(rate * 1.001)) return `${Math.round(rate * 1.001) * 1000}/1001`;
  return `${Math.round(rate * 1000)}/1000`;
}

const duration = (ms: number): string => `PT${Math.ceil(ms) / 1000}S`;

/** An XML element, as lines. */
function element(name: string, attributes: Attributes, children: string[] = []): string[] {
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${escape(String(value))}"`)
    .join('');
  return children.length
    ? [`<${name}${written}>`, ...children.map((line) => `  ${line}`), `</${name}>`]
    : [`<${name}${written}/>`];
}

const escape = (value: string): string =>
  value.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
