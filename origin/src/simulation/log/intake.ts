/** Turns requests into rows: who asked for which segment of which track. */
import type { LoggedRequest, SkipReason } from './request.js';
import { RequestTable } from './table.js';
import { type Track, Tracks } from './tracks.js';
import { isAudio, nameTrack, readPath, type TrackName } from './url-shapes.js';

/** Ranges seldom repeat exactly, so a cache that is to share them keeps fixed slices. */
export const SLICE_BYTES = 2 ** 20;
/** A log does not say how fast a long response was read. This is a common rate for 1080p. */
export const ASSUMED_BITS_PER_SECOND = 5e6;
/** A response longer than any segment is a file being read as it plays. */
const LONG_RESPONSE_BYTES = 16 * SLICE_BYTES;
/** More than any film. */
const MAX_RESPONSE_BYTES = 2e11;
const CMCD_SID = /[?&]CMCD=[^&]*?\bsid(?:=|%(?:25)?3D)(?:"|%(?:25)?22|\\x22|\\")([^"%\\&]+)/i;
const CMCD_SID_AFTER_COMMA = /%(?:25)?2Csid%(?:25)?3D%(?:25)?22([^%&]+)/i;

export interface PathOptions {
  /** Its first group, or else all that it matches, names a path's title. */
  titlePattern?: RegExp | undefined;
  /** Taken out of each path, such as a token that differs for each viewer. */
  ignoreInPath?: RegExp | undefined;
}

export class Intake {
  readonly table = new RequestTable();
  readonly tracks = new Tracks();
  readonly counts = { requests: 0, withSid: 0, longResponses: 0 };

  constructor(private readonly options: PathOptions) {}

  /** Returns why not, if the request is of no use. */
  add(request: LoggedRequest): SkipReason | undefined {
    const { method, status, bytes, place, timeMs } = request;
    if (Number.isNaN(status)) return 'malformed';
    if (method !== 'GET') return 'not-get';
    if (status !== 200 && status !== 206) return 'failed';
    const { ignoreInPath } = this.options;
    const path = readPath(ignoreInPath ? request.url.replace(ignoreInPath, '') : request.url);
    if (typeof path === 'string' && !place) return path;
    if (!(bytes >= 1)) return 'empty';
    if (bytes > MAX_RESPONSE_BYTES) return 'malformed';

    const { template = '', number = undefined } = typeof path === 'string' ? {} : path;
    // A numbered file that is read in ranges is a rendition, like `stream_1.ts`, not a segment.
    const ranged = status === 206 && request.range !== '';
    const sliced = place ? ranged : ranged || number === undefined;
    const offset = status === 206 ? Number(/^(?:bytes\W)?(\d+)/i.exec(request.range)?.[1]) : 0;
    if (sliced && Number.isNaN(offset)) return 'no-range';

    const file = sliced && number !== undefined ? template.replace('#', `${number}`) : template;
    const track = this.#trackOf(request, file, sliced);
    if (!track) return 'no-title';
    const viewer = this.#viewerOf(request);
    this.counts.requests++;
    if (sliced) this.#addSlices(request, viewer, track, offset);
    else this.table.add(timeMs, viewer, track.index, place?.startMs ?? number!, bytes);
    return undefined;
  }

  #trackOf({ place, bytes }: LoggedRequest, path: string, sliced: boolean): Track | undefined {
    const key = place ? `${place.title}\n${place.rendition}\n${sliced ? path : ''}` : path;
    let track = this.tracks.get(key);
    if (!track) {
      const name = place ? { ...place, audio: isAudio(place.rendition) } : this.#nameOf(path);
      if (!name) return undefined;
      track = this.tracks.add(key, name, sliced);
    }
    if (place && sliced) {
      track.timeline.segmentMs ||= (place.durationMs * SLICE_BYTES) / bytes;
    } else if (place) {
      // The last segment of a title is short.
      track.step = Math.max(track.step ?? 0, place.durationMs);
      track.timeline.segmentMs = Math.max(track.timeline.segmentMs, place.durationMs);
    }
    return track;
  }

  #nameOf(path: string): TrackName | undefined {
    const { titlePattern } = this.options;
    if (!titlePattern) return nameTrack(path);
    const match = titlePattern.exec(path);
    if (!match) return undefined;
    const rendition = path.replace(titlePattern, '/');
    return { title: match[1] ?? match[0], rendition, audio: isAudio(rendition) };
  }

  #viewerOf({ sid, url, client, userAgent }: LoggedRequest): number {
    const id = sid || (CMCD_SID_AFTER_COMMA.exec(url) ?? CMCD_SID.exec(url))?.[1];
    if (!id) return hash(userAgent, hash(client));
    this.counts.withSid++;
    return hash(id);
  }

  /** A slice goes to the request that holds its first byte, so adjoining ranges do not repeat it. */
  #addSlices(request: LoggedRequest, viewer: number, track: Track, offset: number): void {
    const { timeMs, bytes } = request;
    const isLong = bytes > LONG_RESPONSE_BYTES;
    if (isLong) this.counts.longResponses++;
    const assumedMs = (SLICE_BYTES * 8000) / ASSUMED_BITS_PER_SECOND;
    const sliceMs = isLong ? track.timeline.segmentMs || assumedMs : 0;
    const first = Math.ceil(offset / SLICE_BYTES);
    for (let slice = first; slice * SLICE_BYTES < offset + bytes; slice++) {
      this.table.add(timeMs + (slice - first) * sliceMs, viewer, track.index, slice, SLICE_BYTES);
    }
  }
}

/** FNV-1a. */
function hash(text: string, seed = 0x811c9dc5): number {
  let value = seed;
  for (let at = 0; at < text.length; at++) value = Math.imul(value ^ text.charCodeAt(at), 16777619);
  return value >>> 0;
}
