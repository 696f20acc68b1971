import { type Line, scanPlaylist, Variables } from './hls-syntax.js';
import { type Manifest, type Segment, type Track, usualLengthMs } from './model.js';
import type { Source } from './source.js';
import { pathBelow, resolve } from './urls.js';

const AUDIO_CODEC = /^\s*(mp4a|ac-[34]|ec-3|opus|flac|alac|mh[am]1|dts)/i;

export function readPlaylist(source: Source, url: URL, root: URL): Manifest {
  const variables = new Variables(url);
  const playlists: Manifest['playlists'] = [];
  const inits = new Set<string>();
  const segments: Segment[] = [];
  const parts: Segment[] = [];
  /** The value of each tag, as last seen. */
  const tags = new Map<string, string>();
  let elapsedMs = 0;
  let rangeEnd = 0;

  for (const line of scanPlaylist(source)) {
    tags.set(line.tag, line.value.text.trim());
    if (line.tag === 'EXT-X-DEFINE') variables.define(line);
    if (!line.uri) continue;
    const { kind, text } = line.uri;
    const path = pathBelow(root, resolve(variables.expand(text), url));

    if (kind === 'segment' && !line.tag) {
      const durationMs = parseFloat(tags.get('EXTINF') ?? '') * 1000;
      const [length, offset] = tags.get('EXT-X-BYTERANGE')?.match(/\d+/g)?.map(Number) ?? [];
      const byteOffset = length === undefined ? undefined : (offset ?? rangeEnd);
      if (path) segments.push({ path, byteOffset, startMs: elapsedMs, durationMs });
      tags.delete('EXT-X-BYTERANGE');
      rangeEnd = (byteOffset ?? 0) + (length ?? 0);
      elapsedMs += durationMs;
    } else if (path) {
      if (kind === 'segment') parts.push({ path });
      if (kind === 'init') inits.add(path);
      if (kind === 'playlist') playlists.push({ path, track: trackOf(line) });
    }
  }

  if (!tags.has('EXTINF') && !tags.has('EXT-X-TARGETDURATION')) {
    return { playlists, renditions: [], live: false, durationMs: undefined };
  }
  const live = !tags.has('EXT-X-ENDLIST') && tags.get('EXT-X-PLAYLIST-TYPE') !== 'VOD';
  // A window that has slid no longer says how much came before it.
  const slid = live && (Number(tags.get('EXT-X-MEDIA-SEQUENCE')) > 0 || tags.has('EXT-X-SKIP'));
  if (slid) for (const segment of segments) delete segment.startMs;
  const whole = new Set(segments.map(({ path }) => path));
  return {
    playlists,
    renditions: [
      {
        id: '',
        track: tags.has('EXT-X-I-FRAMES-ONLY') ? 'other' : 'main',
        segmentMs: usualLengthMs(segments),
        inits: [...inits],
        segments: segments.concat(parts.filter(({ path }) => !whole.has(path))),
        series: [],
      },
    ],
    live,
    durationMs: live ? undefined : elapsedMs,
  };
}

function trackOf({ tag, attributes }: Line): Track {
  if (tag === 'EXT-X-MEDIA') {
    const type = attributes.get('TYPE')?.text;
    return type === 'VIDEO' ? 'main' : type === 'AUDIO' ? 'audio' : 'other';
  }
  if (tag) return 'other';
  const codecs = attributes.get('CODECS')?.text.split(',');
  const soundOnly = codecs?.every((codec) => AUDIO_CODEC.test(codec));
  return soundOnly && !attributes.has('RESOLUTION') ? 'audio' : 'main';
}
