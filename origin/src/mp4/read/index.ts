import { InputError } from '../../errors.js';
import { BoxError, childrenOf, findBox, requireBox, type Box } from '../boxes/index.js';
import type { ByteSource, Movie, Track } from '../movie.js';
import { Columns, SampleBudget } from './columns.js';
import { readFragment, readTrackDefaults, type SampleDefaults } from './fragments.js';
import { MAX_TRACKS } from './limits.js';
import * as refuse from './refusals.js';
import { readSampleTables } from './sample-tables.js';
import { shownSpan } from './span.js';
import { indexBoxes } from './top-level.js';
import {
  chapterTrackIds,
  checkReadable,
  kindOf,
  readLabel,
  readTimescale,
  readTrack,
  sampleTableOf,
  type TrackLabel,
} from './track.js';

export { shownSpan };

/** A track that fragments may still add to. Only audio and video have `media`. */
interface Draft {
  trak: Box;
  label: TrackLabel;
  media?: { kind: Track['kind']; columns: Columns };
}

/** What `moov` says. The maps are by track id. */
interface Header {
  movieTimescale: number;
  drafts: Map<number, Draft>;
  defaults: Map<number, SampleDefaults>;
}

/** Reads the index of an MP4 file, and none of its media. Refuses it with an `InputError`. */
export async function indexMovie(source: ByteSource): Promise<Movie> {
  try {
    return await readMovie(source);
  } catch (error) {
    const refusal = error instanceof BoxError ? refuse.damaged(error.message) : error;
    if (!(refusal instanceof refuse.Refusal)) throw error;
    throw new InputError(refusal.code, `${source.name} ${refusal.message}`);
  }
}

async function readMovie(source: ByteSource): Promise<Movie> {
  let header: Header | undefined;
  let mediaOffset = Infinity;
  let fragmented = false;
  for await (const box of indexBoxes(source)) {
    if (box.type === 'mdat') mediaOffset = Math.min(mediaOffset, box.offset);
    else if (box.type === 'moov') header ??= readMoov(box);
    else if (!header) throw refuse.segmentOnly();
    else {
      const { drafts, defaults } = header;
      readFragment(box, defaults, (id) => drafts.get(id)?.media?.columns);
      fragmented = true;
    }
  }
  if (!header) throw refuse.truncated('it has no moov box');

  const { drafts, movieTimescale } = header;
  const file = { sizeBytes: source.sizeBytes, mediaOffset, movieTimescale, fragmented };
  const movie: Movie = { tracks: [], otherTracks: [], fragmented, durationMs: 0 };
  let startMs = Infinity;
  let endMs = -Infinity;
  for (const [id, { trak, label, media }] of drafts) {
    const track = media?.columns.count
      ? readTrack(trak, { id, kind: media.kind, samples: media.columns.finish() }, file)
      : undefined;
    const span = track && shownSpan(track);
    if (!span || span.endTicks <= span.startTicks) {
      movie.otherTracks.push(label);
      continue;
    }
    movie.tracks.push(track);
    startMs = Math.min(startMs, (span.startTicks * 1000) / track.timescale);
    endMs = Math.max(endMs, (span.endTicks * 1000) / track.timescale);
  }
  if (!movie.tracks.length) throw whyEmpty([...drafts.values()]);
  return { ...movie, durationMs: endMs - startMs };
}

function readMoov(moov: Box): Header {
  if (findBox(moov, 'cmov')) throw refuse.unsupported('has a compressed index');
  return {
    movieTimescale: readTimescale(requireBox(moov, 'mvhd')),
    drafts: draftTracks(moov),
    defaults: readTrackDefaults(findBox(moov, 'mvex')),
  };
}

function draftTracks(moov: Box): Map<number, Draft> {
  const traks = childrenOf(moov, 'trak');
  if (traks.length > MAX_TRACKS) throw refuse.damaged(`it claims ${traks.length} tracks`);
  const chapterIds = new Set(traks.flatMap(chapterTrackIds));
  const budget = new SampleBudget();
  const drafts = new Map<number, Draft>();
  for (const trak of traks) {
    const label = readLabel(trak);
    if (drafts.has(label.id)) throw refuse.damaged(`two tracks have the id ${label.id}`);
    const kind = chapterIds.has(label.id) ? undefined : kindOf(label);
    const media = kind && { kind, columns: new Columns(budget) };
    if (media) {
      checkReadable(trak);
      readSampleTables(sampleTableOf(trak), media.columns);
    }
    drafts.set(label.id, { trak, label, ...(media && { media }) });
  }
  return drafts;
}

function whyEmpty(drafts: Draft[]): refuse.Refusal {
  if (drafts.some(({ media }) => media?.columns.count)) {
    return refuse.inexpressibleEdits('it shows none of the media');
  }
  if (drafts.some(({ media }) => media)) return refuse.initOnly();
  const sound = drafts.find(({ label }) => label.handler === 'soun');
  return refuse.unsupported(
    sound
      ? `has only uncompressed audio (${sound.label.format}), which browsers do not stream`
      : 'has no audio or video track',
  );
}
