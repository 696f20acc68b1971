import { box, boxesIn, Fields, findBox, printable, requireBox, type Box } from '../boxes/index.js';
import type { Movie, Samples, Track } from '../movie.js';
import { entriesOf, readDescription } from './description.js';
import { readEditList } from './edit-list.js';
import { MAX_SAMPLE_BYTES } from './limits.js';
import { damaged, encrypted, tooLarge, truncated, unsupported } from './refusals.js';

export type TrackLabel = Movie['otherTracks'][number];

interface FileFacts {
  sizeBytes: number;
  /** Where the first `mdat` starts. */
  mediaOffset: number;
  movieTimescale: number;
  fragmented: boolean;
}

const ENCRYPTED_FORMATS = new Set(['encv', 'enca', 'drmi', 'drms', 'aavd']);
/** Their tables count single sound samples, 170 million an hour, and no browser streams them. */
const UNCOMPRESSED_FORMATS = new Set(
  'ipcm fpcm lpcm sowt twos raw in24 in32 fl32 fl64 ulaw alaw ima4 NONE'.split(' '),
);
/** QuickTime's older language numbers, from 0. */
const MACINTOSH_LANGUAGES = 'eng fra deu ita nld swe spa dan por nor heb jpn ara fin ell'.split(
  ' ',
);
const SELF_CONTAINED = 1;

export const sampleTableOf = (trak: Box): Box => requireBox(trak, 'mdia', 'minf', 'stbl');

export function readLabel(trak: Box): TrackLabel {
  const tkhd = Fields.ofFullBox(requireBox(trak, 'tkhd'));
  const hdlr = Fields.ofFullBox(requireBox(trak, 'mdia', 'hdlr'));
  const stsd = findBox(trak, 'mdia', 'minf', 'stbl', 'stsd');
  return {
    id: skipDates(tkhd).u32(),
    handler: printable(hdlr.skip(4).fourCc()),
    format: printable(stsd?.content.toString('latin1', 12, 16) ?? ''),
  };
}

/** Undefined for a track that is not indexed. */
export function kindOf({ handler, format }: TrackLabel): Track['kind'] | undefined {
  if (handler === 'vide') return 'video';
  // Formats that start with `ms` and a number are WAVE's, such as ADPCM.
  const uncompressed = UNCOMPRESSED_FORMATS.has(format) || format.startsWith('ms_');
  return handler === 'soun' && !uncompressed ? 'audio' : undefined;
}

/** The ids of the tracks that hold this one's chapter titles and pictures. */
export function chapterTrackIds(trak: Box): number[] {
  const chap = findBox(trak, 'tref', 'chap');
  if (!chap) return [];
  const fields = new Fields(chap);
  return Array.from({ length: Math.min(chap.content.length >> 2, 16) }, () => fields.u32());
}

/** Refuses a track whose samples cannot be had. */
export function checkReadable(trak: Box): void {
  const entries = entriesOf(requireBox(sampleTableOf(trak), 'stsd'));
  if (entries.some(({ type }) => ENCRYPTED_FORMATS.has(type))) throw encrypted();
  const dref = findBox(trak, 'mdia', 'minf', 'dinf', 'dref');
  const places = dref ? boxesIn(dref.content.subarray(8)) : [];
  const isElsewhere = (place: Box): boolean =>
    !(Fields.ofFullBox(place).flags & SELF_CONTAINED) && place.content.length > 5;
  if (places.some(isElsewhere)) throw unsupported('refers to media in other files');
}

export function readTimescale(header: Box): number {
  const timescale = skipDates(Fields.ofFullBox(header)).u32();
  if (!timescale) throw damaged(`its ${header.type} box has a timescale of zero`);
  return timescale;
}

export function readTrack(
  trak: Box,
  { id, kind, samples }: Pick<Track, 'id' | 'kind' | 'samples'>,
  file: FileFacts,
): Track {
  checkSamples(samples, file);
  // Some muxers flag no audio sample as sync. A video with no key frame is tried from its start.
  if (kind === 'audio') samples.sync.fill(1);
  else if (!samples.sync.includes(1)) samples.sync[0] = 1;

  const mdhd = requireBox(trak, 'mdia', 'mdhd');
  const timescale = readTimescale(mdhd);
  const { stsd, ...format } = readDescription(kind, requireBox(sampleTableOf(trak), 'stsd'));
  return {
    id,
    kind,
    ...format,
    language: readLanguage(mdhd),
    timescale,
    samples,
    ...readEditList(findBox(trak, 'edts', 'elst'), { ...file, timescale }),
    boxes: { tkhd: copyTrackHeader(requireBox(trak, 'tkhd')), stsd },
  };
}

/** A view would keep the whole `moov` in memory. */
function copyTrackHeader(tkhd: Box): Buffer {
  const fields = Fields.ofFullBox(tkhd);
  fields.skip(fields.version ? 92 : 80);
  return box('tkhd', tkhd.content.subarray(0, fields.position));
}

function checkSamples({ count, offsets, sizes }: Samples, file: FileFacts): void {
  for (let sample = 0; sample < count; sample++) {
    const offset = offsets[sample]!;
    const size = sizes[sample]!;
    if (offset + size > file.sizeBytes) {
      throw truncated(`sample ${sample + 1} of ${count} lies past the end of the file`);
    }
    // The mark of a tool that put in a box and left the offsets as they were.
    if (offset < file.mediaOffset) throw damaged('its sample offsets point outside its media');
    if (size > MAX_SAMPLE_BYTES) throw tooLarge(`a sample is over ${MAX_SAMPLE_BYTES >> 20} MiB`);
  }
}

function readLanguage(mdhd: Box): string {
  const fields = skipDates(Fields.ofFullBox(mdhd));
  const packed = fields.skip(fields.version ? 12 : 8).u16();
  const letters = [10, 5, 0].map((shift) => 0x60 + ((packed >> shift) & 31));
  const language = MACINTOSH_LANGUAGES[packed] ?? String.fromCharCode(...letters);
  return /^[a-z]{3}$/.test(language) ? language : 'und';
}

/** Moves past the creation and modification times that open `mvhd`, `tkhd` and `mdhd`. */
function skipDates(fields: Fields): Fields {
  return fields.skip(fields.version ? 16 : 8);
}
