import {
  childrenOf,
  Fields,
  findBox,
  requireBox,
  SAMPLE,
  TFHD,
  TRUN,
  type Box,
} from '../boxes/index.js';
import type { Columns } from './columns.js';

/** What a sample in a fragment has where its `trun` does not say. */
export interface SampleDefaults {
  description: number;
  duration: number;
  size: number;
  flags: number;
}

const NO_DEFAULTS: SampleDefaults = { description: 1, duration: 0, size: 0, flags: 0 };
const PER_SAMPLE_FIELDS = [TRUN.durations, TRUN.sizes, TRUN.flags, TRUN.compositionOffsets];

/** By track id. */
export function readTrackDefaults(mvex: Box | undefined): Map<number, SampleDefaults> {
  const defaults = new Map<number, SampleDefaults>();
  for (const trex of mvex ? childrenOf(mvex, 'trex') : []) {
    const fields = Fields.ofFullBox(trex);
    defaults.set(fields.u32(), {
      description: fields.u32(),
      duration: fields.u32(),
      size: fields.u32(),
      flags: fields.u32(),
    });
  }
  return defaults;
}

/** Appends the samples of one `moof` to the columns of the tracks that have any. */
export function readFragment(
  moof: Box & { offset: number },
  trackDefaults: Map<number, SampleDefaults>,
  columnsOf: (trackId: number) => Columns | undefined,
): void {
  // Without a stated base, a track's data follows that of the track before it.
  let dataEnd = moof.offset;
  for (const traf of childrenOf(moof, 'traf')) {
    const tfhd = Fields.ofFullBox(requireBox(traf, 'tfhd'));
    const trackId = tfhd.u32();
    const defaults = { ...(trackDefaults.get(trackId) ?? NO_DEFAULTS) };
    if (tfhd.flags & TFHD.baseOffset) dataEnd = tfhd.u64();
    else if (tfhd.flags & TFHD.baseIsMoof) dataEnd = moof.offset;
    for (const field of ['description', 'duration', 'size', 'flags'] as const) {
      if (tfhd.flags & TFHD[field]) defaults[field] = tfhd.u32();
    }

    const columns = columnsOf(trackId);
    const tfdt = findBox(traf, 'tfdt');
    if (columns && tfdt) resumeAt(Fields.ofFullBox(tfdt).time(), columns);
    const base = dataEnd;
    for (const trun of childrenOf(traf, 'trun')) {
      dataEnd = readRun(trun, { base, dataEnd }, defaults, columns);
    }
  }
}

/** A gap lengthens the sample before it. A clock that starts over, as in joined files, runs on. */
function resumeAt(ticks: number, { count, decodeTicks }: Columns): void {
  if (!count || ticks > decodeTicks[count - 1]!) decodeTicks[count] = ticks;
}

/** Returns where the run's data ends. */
function readRun(
  trun: Box,
  { base, dataEnd }: { base: number; dataEnd: number },
  defaults: SampleDefaults,
  columns: Columns | undefined,
): number {
  const fields = Fields.ofFullBox(trun);
  const has = (field: number): boolean => (fields.flags & field) !== 0;
  const entryBytes = 4 * PER_SAMPLE_FIELDS.filter(has).length;
  const count = fields.count(entryBytes);
  let offset = has(TRUN.dataOffset) ? base + fields.i32() : dataEnd;
  const firstFlags = has(TRUN.firstFlags) ? fields.u32() : undefined;
  if (!columns && !has(TRUN.sizes)) return offset + count * defaults.size;

  const first = columns?.append(count) ?? 0;
  for (let sample = first; sample < first + count; sample++) {
    const duration = has(TRUN.durations) ? Math.max(0, fields.i32()) : defaults.duration;
    const size = has(TRUN.sizes) ? fields.u32() : defaults.size;
    const ownFlags = has(TRUN.flags) ? fields.u32() : defaults.flags;
    const flags = sample === first ? (firstFlags ?? ownFlags) : ownFlags;
    const compositionTicks = has(TRUN.compositionOffsets) ? fields.i32() : 0;
    if (columns) {
      columns.offsets[sample] = offset;
      columns.sizes[sample] = size;
      columns.decodeTicks[sample + 1] = columns.decodeTicks[sample]! + duration;
      columns.compositionTicks[sample] = compositionTicks;
      columns.sync[sample] = flags & (SAMPLE.notSync | SAMPLE.dependsOnOthers) ? 0 : 1;
      columns.descriptions[sample] = defaults.description;
    }
    offset += size;
  }
  return offset;
}
