import type { Package, Rung, Stream } from './model.js';
import { initPath, playlistPath, segmentPath } from './paths.js';
import {
  frameTicks,
  groupBy,
  isIndependent,
  languageTag,
  renditionsOf,
  type Rendition,
} from './renditions.js';

/** One segment of a media playlist. */
export interface PlaylistEntry {
  uri: string;
  durationMs: number;
  /** Its init segment, which is named again only where it changes. */
  initUri: string;
  /** Whether its clock breaks with that of the entry before it. */
  discontinuity?: boolean;
}

/** The first version in which a playlist of whole segments may have `EXT-X-MAP`. */
const HEAD = ['#EXTM3U', '#EXT-X-VERSION:6'];

/** `query`, such as `?rate=1.05`, is put after the URL of each media playlist. */
export function writeMasterPlaylist(rungs: Rung[], query = ''): string {
  const { video, audio } = renditionsOf(rungs);
  const uriOf = ({ base, stream }: Rendition): string => base + playlistPath(stream.name) + query;
  // A variant names all codecs of its group, so each codec gets a group that players can skip.
  const groups = groupBy(audio, ({ stream }) => stream.track.codec);
  const lines = [...HEAD];
  if (video.every(({ stream }) => isIndependent(stream))) lines.push('#EXT-X-INDEPENDENT-SEGMENTS');

  if (!video.length && audio.length === 1) {
    return text([...lines, variantTag(undefined, audio), uriOf(audio[0]!)]);
  }
  for (const group of groups) {
    lines.push(...group.map((member) => mediaTag(member, group, audio, uriOf(member))));
  }
  for (const group of groups.length ? groups : [[]]) {
    const groupId = group[0] && groupIdOf(group);
    for (const variant of video) lines.push(variantTag(variant, group, groupId), uriOf(variant));
    if (!video.length) lines.push(variantTag(undefined, group, groupId), uriOf(group[0]!));
  }
  return text(lines);
}

export function writeMediaPlaylist(pack: Package, stream: Stream): string {
  return writePlaylist(playlistEntries(pack, stream));
}

export function playlistEntries({ version }: Package, { name, segments }: Stream): PlaylistEntry[] {
  const initUri = initPath(version, name);
  return segments.map(({ durationMs }, index) => ({
    uri: segmentPath(version, name, index),
    durationMs,
    initUri,
  }));
}

/** A media playlist of any entries. `tags` are whole lines to put before the first. */
export function writePlaylist(entries: PlaylistEntry[], tags: string[] = []): string {
  const longestMs = entries.reduce((longest, { durationMs }) => Math.max(longest, durationMs), 0);
  const lines = [
    ...HEAD,
    `#EXT-X-TARGETDURATION:${Math.max(1, Math.round(longestMs / 1000))}`,
    '#EXT-X-PLAYLIST-TYPE:VOD',
    ...tags,
  ];
  entries.forEach(({ uri, durationMs, initUri, discontinuity }, index) => {
    if (discontinuity) lines.push('#EXT-X-DISCONTINUITY');
    if (discontinuity || initUri !== entries[index - 1]?.initUri) {
      lines.push(`#EXT-X-MAP:URI="${initUri}"`);
    }
    lines.push(`#EXTINF:${(durationMs / 1000).toFixed(6)},`, uri);
  });
  return text([...lines, '#EXT-X-ENDLIST']);
}

function mediaTag(member: Rendition, group: Rendition[], all: Rendition[], uri: string): string {
  const { track } = member.stream;
  const language = languageTag(track);
  const namesakes = all.filter(({ stream }) => languageTag(stream.track) === language);
  const name = (language && languageName(language)) ?? 'Audio';
  return tag('EXT-X-MEDIA', {
    TYPE: 'AUDIO',
    'GROUP-ID': quoted(groupIdOf(group)),
    NAME: quoted(namesakes.length > 1 ? `${name} ${namesakes.indexOf(member) + 1}` : name),
    LANGUAGE: quoted(language),
    DEFAULT: member === group[0] ? 'YES' : 'NO',
    AUTOSELECT: member === group.find((other) => namesakes.includes(other)) ? 'YES' : 'NO',
    CHANNELS: quoted(String(track.channels)),
    URI: quoted(uri),
  });
}

function variantTag(video: Rendition | undefined, audio: Rendition[], groupId?: string): string {
  const total = (key: 'peakBandwidth' | 'meanBandwidth'): number =>
    (video?.stream[key] ?? 0) + Math.max(0, ...audio.map(({ stream }) => stream[key]));
  const picture = video?.stream.track;
  return tag('EXT-X-STREAM-INF', {
    BANDWIDTH: total('peakBandwidth'),
    'AVERAGE-BANDWIDTH': total('meanBandwidth'),
    CODECS: quoted([picture?.codec, audio[0]?.stream.track.codec].filter(Boolean).join()),
    RESOLUTION: picture && `${picture.width}x${picture.height}`,
    'FRAME-RATE': picture && (picture.timescale / frameTicks(picture)).toFixed(3),
    AUDIO: quoted(groupId),
  });
}

const groupIdOf = (group: Rendition[]): string => `audio-${group[0]!.stream.track.codec}`;

const languageName = (language: string): string | undefined =>
  new Intl.DisplayNames('en', { type: 'language' }).of(language);

/** A quoted string has no escapes, so what cannot stand in one is left out. */
const quoted = (value: string | undefined): string | undefined =>
  value && `"${value.replace(/["\r\n]/g, '')}"`;

function tag(name: string, attributes: Record<string, string | number | undefined>): string {
  const present = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `#${name}:${present.map(([key, value]) => `${key}=${value}`).join()}`;
}

const text = (lines: string[]): string => `${lines.join('\n')}\n`;
