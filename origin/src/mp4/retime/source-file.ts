import {
  ascii,
  type Box,
  box,
  boxesIn,
  childrenOf,
  findBox,
  LONG_HEADER_BYTES,
  readHeader,
  requireBox,
  u32,
} from '../boxes/index.js';
import type { ByteSource, Movie } from '../movie.js';
import { Columns, SampleBudget } from '../read/columns.js';
import { readEditList } from '../read/edit-list.js';
import { readFragment, readTrackDefaults } from '../read/fragments.js';
import { Refusal, truncated } from '../read/refusals.js';
import { readSampleTables } from '../read/sample-tables.js';
import { indexBoxes } from '../read/top-level.js';
import { readLabel, readTimescale, sampleTableOf, type TrackLabel } from '../read/track.js';
import type { FileTrack, Timeline } from './track.js';

/** Subtitles, captions and chapters whose samples hold no times of their own. TTML's do. */
const TEXT_FORMATS = new Set(['tx3g', 'text', 'wvtt', 'c608', 'c708', 'mp4s']);
const TEXT_HANDLERS = new Set(['text', 'sbtl', 'subt', 'subp', 'clcp']);
const NUMBERED_TABLES = new Set(['sdtp', 'sgpd', 'sbgp', 'subs', 'stps']);
/** XMP and camera notes take kilobytes, and are held in memory. */
const MAX_EXTRA_BYTES = 16 * 2 ** 20;
const QUICKTIME_FTYP = box('ftyp', ascii('qt  '), u32(0), ascii('qt  '));
const LEFT_OUT_BOXES: Record<string, string> = {
  emsg: 'timed events (emsg)',
  meta: 'file-level items (meta)',
  uuid: 'vendor data (uuid)',
};

export interface SourceFile {
  ftyp: Uint8Array;
  moov: Box;
  extras: Uint8Array[];
  tracks: FileTrack[];
  /** The tracks that could not be read as `tracks`. */
  others: { label: TrackLabel; trak: Box }[];
  /** The top-level boxes that are not among `extras`, in words. */
  leftOut: string[];
}

/** Adds to a movie's index what a faithful copy needs: its metadata, subtitles and chapters. */
export async function readSourceFile(source: ByteSource, movie: Movie): Promise<SourceFile> {
  const moov = await readMoov(source);
  const traks = childrenOf(moov, 'trak').map((trak) => ({ trak, label: readLabel(trak) }));

  const budget = new SampleBudget();
  const texts = new Map<number, Columns>();
  for (const { trak, label } of traks) {
    if (!TEXT_HANDLERS.has(label.handler) || !TEXT_FORMATS.has(label.format)) continue;
    texts.set(label.id, new Columns(budget));
    readSampleTables(sampleTableOf(trak), texts.get(label.id)!);
  }
  if (movie.fragmented && texts.size > 0) {
    const defaults = readTrackDefaults(findBox(moov, 'mvex'));
    for await (const found of indexBoxes(source)) {
      if (found.type === 'moof') readFragment(found, defaults, (id) => texts.get(id));
    }
  }

  function textTimeline(trak: Box, columns: Columns | undefined): Timeline | undefined {
    if (!columns?.count) return undefined;
    const samples = columns.finish();
    const isInFile = (at: number, i: number): boolean =>
      at >= 0 && at + samples.sizes[i]! <= source.sizeBytes;
    if (!samples.offsets.every(isInFile)) return undefined;
    try {
      const timescale = readTimescale(requireBox(trak, 'mdia', 'mdhd'));
      const movieTimescale = readTimescale(requireBox(moov, 'mvhd'));
      const clocks = { timescale, movieTimescale, fragmented: movie.fragmented };
      return { timescale, samples, ...readEditList(findBox(trak, 'edts', 'elst'), clocks) };
    } catch (error) {
      if (error instanceof Refusal) return undefined;
      throw error;
    }
  }

  const tracks: FileTrack[] = [];
  const others: SourceFile['others'] = [];
  for (const { trak, label } of traks) {
    const media = movie.tracks.find(({ id }) => id === label.id);
    const timeline = media ?? textTimeline(trak, texts.get(label.id));
    if (!timeline) {
      others.push({ trak, label });
      continue;
    }
    const { timescale, samples, shiftTicks, shown } = timeline;
    const stbl = sampleTableOf(trak);
    tracks.push({
      id: label.id,
      kind: media?.kind ?? 'text',
      trak,
      source,
      timescale,
      samples,
      shiftTicks,
      shown,
      stsd: requireBox(stbl, 'stsd').bytes,
      tables: boxesIn(stbl.content)
        .filter(({ type }) => NUMBERED_TABLES.has(type))
        .map(({ bytes }) => bytes),
    });
  }
  return { moov, tracks, others, ...(await readTopLevel(source)) };
}

async function readMoov(source: ByteSource): Promise<Box> {
  for await (const found of indexBoxes(source)) if (found.type === 'moov') return found;
  throw truncated('it has no moov box');
}

async function readTopLevel(
  source: ByteSource,
): Promise<Pick<SourceFile, 'ftyp' | 'extras' | 'leftOut'>> {
  async function read(offset: number, length: number): Promise<Buffer> {
    const bytes = Buffer.alloc(Math.min(length, source.sizeBytes - offset));
    await source.readInto(bytes, offset);
    return bytes;
  }

  let ftyp = QUICKTIME_FTYP;
  let roomBytes = MAX_EXTRA_BYTES;
  let inFragments = false;
  const extras: Uint8Array[] = [];
  const leftOut = new Set<string>();
  for (let offset = 0; offset < source.sizeBytes;) {
    const remainingBytes = source.sizeBytes - offset;
    const header = readHeader(await read(offset, LONG_HEADER_BYTES), remainingBytes);
    if (!header || header.sizeBytes < header.headerBytes || header.sizeBytes > remainingBytes)
      break;
    const { type, sizeBytes } = header;
    inFragments ||= type === 'moof';
    if (type === 'ftyp' && offset === 0 && sizeBytes <= roomBytes) {
      ftyp = await read(offset, sizeBytes);
    } else if (type === 'uuid' && !inFragments && sizeBytes <= roomBytes) {
      extras.push(await read(offset, sizeBytes));
      roomBytes -= sizeBytes;
    } else if (LEFT_OUT_BOXES[type]) {
      leftOut.add(LEFT_OUT_BOXES[type]);
    }
    offset += sizeBytes;
  }
  return { ftyp, extras, leftOut: [...leftOut] };
}
