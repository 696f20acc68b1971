import { InputError } from '../../errors.js';
import { formatNumber } from '../../report/index.js';
import type { TrackName } from './url-shapes.js';

/** More than any library has. A log that passes it has a token in its paths. */
const MAX_TRACKS = 500_000;

/** Segments that are numbered alike: all renditions of a title's picture, its sound, or one file. */
export interface Timeline {
  index: number;
  title: number;
  audio: boolean;
  /** Made of byte ranges, which are cut into slices that stand in for segments. */
  sliced: boolean;
  tracks: Track[];
  segmentCount: number;
  /** 0 until it is known. */
  segmentMs: number;
}

/** One rendition of one title. */
export interface Track {
  index: number;
  rendition: string;
  timeline: Timeline;
  /** Its place among the timeline's tracks. */
  rung: number;
  /** How far apart its segments' numbers are, if the log says. */
  step: number | undefined;
  /** Of those of its segments that were requested. */
  sizeBytes: number;
  segmentCount: number;
}

/** The library, as far as the log has shown it. */
export class Tracks {
  readonly all: Track[] = [];
  readonly timelines: Timeline[] = [];
  readonly titles: { id: string; hasVideo: boolean }[] = [];
  readonly #byKey = new Map<string, Track>();
  readonly #titles = new Map<string, number>();
  readonly #timelines = new Map<string, Timeline>();

  get(key: string): Track | undefined {
    return this.#byKey.get(key);
  }

  add(key: string, name: TrackName, sliced: boolean): Track {
    const index = this.all.length;
    if (index >= MAX_TRACKS) {
      throw new InputError(
        'log',
        `more than ${formatNumber(MAX_TRACKS)} renditions; if paths carry a token, give --ignore-in-path`,
      );
    }
    const title = this.#titleOf(name.title);
    const { audio } = name;
    this.titles[title]!.hasVideo ||= !audio;

    const timelineKey = sliced ? `file ${index}` : `${title} ${audio}`;
    let timeline = this.#timelines.get(timelineKey);
    if (!timeline) {
      const unknown = { tracks: [], segmentCount: 0, segmentMs: 0 };
      timeline = { index: this.timelines.length, title, audio, sliced, ...unknown };
      this.timelines.push(timeline);
      this.#timelines.set(timelineKey, timeline);
    }
    const track: Track = {
      index,
      rendition: detached(name.rendition),
      timeline,
      rung: timeline.tracks.length,
      step: undefined,
      sizeBytes: 0,
      segmentCount: 0,
    };
    timeline.tracks.push(track);
    this.all.push(track);
    this.#byKey.set(detached(key), track);
    return track;
  }

  /** Whether a timeline shows where its viewers are. Sound only goes along with the picture. */
  leads({ audio, title }: Timeline): boolean {
    return !audio || !this.titles[title]!.hasVideo;
  }

  #titleOf(name: string): number {
    if (!this.#titles.has(name)) {
      const id = detached(name);
      this.#titles.set(id, this.titles.push({ id, hasVideo: false }) - 1);
    }
    return this.#titles.get(name)!;
  }
}

/** V8 keeps a slice as a view of its parent, so one short name would pin a whole chunk of the log. */
function detached(text: string): string {
  return Buffer.from(text).toString();
}
