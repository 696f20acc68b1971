import { buffer } from 'node:stream/consumers';
import type { Asset } from './library.js';

/** An MP4 file that plays by itself. */
export interface Movie {
  durationMs: number | undefined;
}

type Bytes = Pick<Asset, 'sizeBytes' | 'read'>;

interface Box {
  type: string;
  /** Where its content starts, after the header. */
  start: number;
  end: number;
}

/** The boxes that matter come within the first few of their level. */
const MAX_BOXES = 256;

/**
 * Reads box headers only. Undefined for a media segment (no `moov`), an init segment (no media)
 * and a file that is still being copied.
 */
export async function probeMovie(asset: Bytes): Promise<Movie | undefined> {
  let moov: Box | undefined;
  let hasMedia = false;
  for await (const box of boxesIn(asset, 0, asset.sizeBytes)) {
    if (box.type === 'moof' && !moov) return undefined;
    if (box.type === 'moov') moov = box;
    if (box.type === 'mdat' && box.end > box.start) hasMedia = true;
    if (moov && hasMedia) return { durationMs: await durationOf(asset, moov) };
  }
  return undefined;
}

async function durationOf(asset: Bytes, moov: Box): Promise<number | undefined> {
  const header = await contentOf(asset, await childOf(asset, moov, 'mvhd'), 32);
  if (!header) return undefined;
  const timescale = header.readUInt32BE(header[0] ? 20 : 12);
  let ticks = header[0] ? Number(header.readBigInt64BE(24)) : header.readUInt32BE(16);

  // In a fragmented file, mvhd leaves out the fragments. Only the optional mehd counts them.
  const mvex = await childOf(asset, moov, 'mvex');
  if (mvex) {
    const total = await contentOf(asset, await childOf(asset, mvex, 'mehd'), 12);
    if (!total) return undefined;
    ticks = total[0] ? Number(total.readBigInt64BE(4)) : total.readUInt32BE(4);
  }
  const known = timescale > 0 && ticks > 0 && ticks !== 0xffffffff;
  return known ? (ticks * 1000) / timescale : undefined;
}

async function childOf(asset: Bytes, parent: Box, type: string): Promise<Box | undefined> {
  for await (const box of boxesIn(asset, parent.start, parent.end)) {
    if (box.type === type) return box;
  }
  return undefined;
}

async function contentOf(
  asset: Bytes,
  box: Box | undefined,
  length: number,
): Promise<Buffer | undefined> {
  return box && readPadded(asset, box.start, box.end, length);
}

async function* boxesIn(asset: Bytes, from: number, to: number): AsyncGenerator<Box> {
  for (let at = from, count = 0; at + 8 <= to && count < MAX_BOXES; count++) {
    const header = await readPadded(asset, at, to, 16);
    const short = header.readUInt32BE(0);
    const start = at + (short === 1 ? 16 : 8);
    const end = at + (short === 1 ? Number(header.readBigUInt64BE(8)) : short || to - at);
    if (end < start || end > to) return;
    yield { type: header.toString('latin1', 4, 8), start, end };
    at = end;
  }
}

/** `length` bytes from `start`, with zeros for those at or past `limit`. */
async function readPadded(
  asset: Bytes,
  start: number,
  limit: number,
  length: number,
): Promise<Buffer> {
  const bytes = await buffer(asset.read(start, Math.min(start + length, limit) - 1));
  return Buffer.concat([bytes, Buffer.alloc(length - bytes.length)]);
}
