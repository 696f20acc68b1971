import {
  type Box,
  box,
  boxesIn,
  type Field,
  Fields,
  fullBox,
  i32,
  i64,
  u32,
  u64,
} from '../boxes/index.js';
import { type Draft, endTicksOf, type FileTrack } from './track.js';

const EMPTY_EDIT = -1;
/** 1.0 in 16.16 fixed point. */
const NORMAL_RATE = 0x10000;
/** Edit lists count in the movie's ticks, so these must be no coarser than a millisecond. */
const MIN_MOVIE_TIMESCALE = 1000;

/** What differs between the `moov` of a progressive file and that of a fragmented one. */
export interface Tables {
  stbl(track: FileTrack): Uint8Array;
  /** Given the duration of the whole file. */
  mvex?(durationTicks: number): Uint8Array;
}

interface Edit {
  durationTicks: number;
  mediaTicks: number;
}

/** The source's `moov` with new times and tables. Every box that is not named here is kept. */
export function writeMoov({ moov, tracks, rate, editRate }: Draft, tables: Tables): Buffer {
  // Counting in the video's own ticks keeps an edit from showing one frame more or less.
  const lead = leadOf(tracks).timescale;
  const timescale = lead * Math.ceil(MIN_MOVIE_TIMESCALE / lead);
  const edits = tracks.map((track) => editsOf(track, timescale / track.timescale / editRate));
  const durations = edits.map((list) => list.reduce((sum, edit) => sum + edit.durationTicks, 0));
  const duration = Math.max(...durations);
  // In a fragmented file the headers count only the samples in the `moov`, and there are none.
  const stated = (ticks: number): number => (tables.mvex ? 0 : ticks);

  const traks = tracks.map((track, i) => {
    const needsEdits = track.shown || track.shiftTicks !== 0 || editRate !== 1;
    const mediaTicks = track.samples.decodeTicks[track.samples.count]!;
    return rewrite(track.trak, {
      tkhd: (tkhd) => [
        withDuration(tkhd, stated(durations[i]!)),
        needsEdits && edts(edits[i]!, editRate),
      ],
      edts: () => undefined,
      tref: (tref) => keepReferences(tref, tracks),
      mdia: (mdia) =>
        rewrite(mdia, {
          mdhd: (mdhd) => withDuration(mdhd, stated(mediaTicks), track.timescale),
          minf: (minf) => rewrite(minf, { stbl: () => tables.stbl(track) }),
        }),
    });
  });

  return rewrite(moov, {
    mvhd: (mvhd) => [
      withDuration(mvhd, stated(duration), timescale),
      traks,
      tables.mvex?.(duration),
    ],
    trak: () => undefined,
    mvex: () => undefined,
    iods: () => undefined,
    udta: (udta) => retimeChapters(udta, rate),
  });
}

export const leadOf = (tracks: FileTrack[]): FileTrack =>
  tracks.find(({ kind }) => kind === 'video') ??
  tracks.find(({ kind }) => kind === 'audio') ??
  tracks[0]!;

function rewrite(parent: Box, changes: Record<string, (child: Box) => Field>): Buffer {
  return box(
    parent.type,
    boxesIn(parent.content).map((child) => {
      const change = changes[child.type];
      return change ? change(child) : child.bytes;
    }),
  );
}

/** `mvhd`, `mdhd` and `tkhd` all open with two dates, then a timescale or an id, then a duration. */
function withDuration(header: Box, durationTicks: number, timescale?: number): Buffer {
  const fields = Fields.ofFullBox(header);
  const dates = [fields.time(), fields.time()].map((date) => (date < 2 ** 53 ? date : 0));
  const middle = timescale ? u32(timescale) : [u32(fields.u32()), u32(0)];
  fields.skip(4).time();
  const version = fields.version || durationTicks >= 2 ** 31 ? 1 : 0;
  const time = version ? u64 : u32;
  const rest = header.content.subarray(fields.position);
  return fullBox(
    header.type,
    version,
    fields.flags,
    dates.map(time),
    middle,
    time(durationTicks),
    rest,
  );
}

function editsOf(track: FileTrack, toMovieTicks: number): Edit[] {
  const startTicks = track.shown?.startTicks ?? Math.max(0, track.shiftTicks);
  const shownEnd = track.shown?.endTicks ?? Infinity;
  const endTicks = Number.isFinite(shownEnd) ? shownEnd : endTicksOf(track);
  const delay = { durationTicks: Math.round(startTicks * toMovieTicks), mediaTicks: EMPTY_EDIT };
  const media = {
    durationTicks: Math.max(1, Math.round((endTicks - startTicks) * toMovieTicks)),
    mediaTicks: startTicks - track.shiftTicks,
  };
  return delay.durationTicks > 0 ? [delay, media] : [media];
}

function edts(edits: Edit[], rate: number): Buffer {
  const wide = edits.some((edit) => Math.max(edit.durationTicks, edit.mediaTicks) >= 2 ** 31);
  const time = wide ? i64 : i32;
  const entries = edits.map(({ durationTicks, mediaTicks }) => [
    time(durationTicks),
    time(mediaTicks),
    i32(mediaTicks === EMPTY_EDIT ? NORMAL_RATE : Math.round(rate * NORMAL_RATE)),
  ]);
  return box('edts', fullBox('elst', Number(wide), 0, u32(edits.length), entries));
}

/** Drops references to tracks that were left out. */
function keepReferences(tref: Box, tracks: FileTrack[]): Field {
  const kept = boxesIn(tref.content).flatMap(({ type, content }) => {
    const ids = Array.from({ length: content.length >> 2 }, (_, i) => content.readUInt32BE(i * 4));
    const live = ids.filter((id) => tracks.some((track) => track.id === id));
    return live.length > 0 ? [box(type, live.map(u32))] : [];
  });
  return kept.length > 0 && box('tref', kept);
}

/** Nero's chapter list, `chpl`, gives each chapter a 64-bit start and a counted title. */
function retimeChapters(udta: Box, rate: number): Field {
  // Cameras put all sorts of things in here, not all of them boxes.
  if (!udta.content.includes('chpl')) return udta.bytes;
  return rewrite(udta, {
    chpl(chpl) {
      const content = Buffer.from(chpl.content);
      for (let at = content[0] ? 9 : 5; at + 9 <= content.length; at += 9 + content[at + 8]!) {
        const start = Math.round(Number(content.readBigUInt64BE(at)) / rate);
        content.set(u64(Math.min(start, Number.MAX_SAFE_INTEGER)), at);
      }
      return box('chpl', content);
    },
  });
}
