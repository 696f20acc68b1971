import { Fields, findBox, requireBox, type Box } from '../boxes/index.js';
import type { Columns } from './columns.js';
import { damaged } from './refusals.js';

/** Expands the run-length tables of `stbl` into empty columns. */
export function readSampleTables(stbl: Box, columns: Columns): void {
  readSizes(stbl, columns);
  if (!columns.count) return;
  readOffsets(stbl, columns);
  readDecodeTimes(requireBox(stbl, 'stts'), columns);
  readCompositionOffsets(findBox(stbl, 'ctts'), columns);
  readSyncSamples(findBox(stbl, 'stss'), columns);
}

function readSizes(stbl: Box, columns: Columns): void {
  const compact = findBox(stbl, 'stz2');
  const fields = Fields.ofFullBox(compact ?? requireBox(stbl, 'stsz'));
  const commonSize = compact ? 0 : fields.u32();
  if (commonSize) {
    columns.append(fields.u32());
    columns.sizes.fill(commonSize);
    return;
  }

  const bits = compact ? fields.skip(3).u8() : 32;
  if (![4, 8, 16, 32].includes(bits)) throw damaged(`its stz2 box has ${bits}-bit fields`);
  columns.append(fields.count(bits / 8));
  const { count, sizes } = columns;
  for (let sample = 0, pair = 0; sample < count; sample++) {
    if (bits === 32) sizes[sample] = fields.u32();
    else if (bits === 16) sizes[sample] = fields.u16();
    else if (bits === 8) sizes[sample] = fields.u8();
    else sizes[sample] = sample % 2 ? pair & 15 : (pair = fields.u8()) >> 4;
  }
}

function readOffsets(stbl: Box, { count, sizes, offsets, descriptions }: Columns): void {
  const wide = findBox(stbl, 'co64');
  const chunks = Fields.ofFullBox(wide ?? requireBox(stbl, 'stco'));
  const chunkCount = chunks.count(wide ? 8 : 4);
  const runs = Fields.ofFullBox(requireBox(stbl, 'stsc'));
  let runsLeft = runs.count(12);
  const nextRunStart = (): number => (runsLeft-- > 0 ? runs.u32() : Infinity);

  let sample = 0;
  let runStart = nextRunStart();
  let samplesPerChunk = 0;
  let description = 1;
  for (let chunk = 1; chunk <= chunkCount; chunk++) {
    for (; runStart <= chunk; runStart = nextRunStart()) {
      samplesPerChunk = runs.u32();
      description = runs.u32();
    }
    let offset = wide ? chunks.u64() : chunks.u32();
    for (const end = Math.min(count, sample + samplesPerChunk); sample < end; sample++) {
      offsets[sample] = offset;
      descriptions[sample] = description;
      offset += sizes[sample]!;
    }
  }
  if (sample < count) throw damaged(`its chunks hold ${sample} of ${count} samples`);
}

function readDecodeTimes(stts: Box, { count, decodeTicks }: Columns): void {
  const fields = Fields.ofFullBox(stts);
  const runs = fields.count(8);
  if (!runs) throw damaged('its samples have no times');
  for (let run = 1, sample = 0, ticks = 0; run <= runs; run++) {
    const length = fields.u32();
    // Some muxers write a step back as a negative duration. Decode order cannot follow it.
    const duration = Math.max(0, fields.i32());
    // A table that ends early goes on at its last duration, as it does in players.
    const end = run === runs ? count : Math.min(count, sample + length);
    while (sample < end) decodeTicks[++sample] = ticks += duration;
  }
}

function readCompositionOffsets(ctts: Box | undefined, { compositionTicks }: Columns): void {
  if (!ctts) return;
  const fields = Fields.ofFullBox(ctts);
  for (let runs = fields.count(8), sample = 0; runs > 0; runs--) {
    const end = Math.min(compositionTicks.length, sample + fields.u32());
    // Signed in either version: QuickTime writes negative offsets in version 0.
    const offset = fields.i32();
    while (sample < end) compositionTicks[sample++] = offset;
  }
}

function readSyncSamples(stss: Box | undefined, { sync }: Columns): void {
  if (!stss) {
    sync.fill(1);
    return;
  }
  const fields = Fields.ofFullBox(stss);
  for (let left = fields.count(4); left > 0; left--) sync[fields.u32() - 1] = 1;
}
