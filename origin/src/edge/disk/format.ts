/** One piece in one file. docs/disk-cache.md has the layout. */
import { crc32 } from 'node:zlib';
import { now } from '../../clock.js';
import { type HeadRecord, headOf, type Piece } from '../piece.js';

export const FORMAT_VERSION = 1;
const MAGIC = 'PACE';
const [VERSION_AT, CHECKSUM_AT, LENGTH_AT, DESCRIPTION_AT] = [4, 8, 12, 16];
/** A birth further ahead than this means that the clock was set back, and the age is unknown. */
const CLOCK_SLACK_MS = 2000;

type Description = HeadRecord & Pick<Piece, 'slice'>;

/** The edge's own clock drifts from the wall's, and only the wall's outlives the process. */
const wallAheadMs = (): number => Date.now() - now();

/** Covers the name too, so that a file copied over another is not taken for it. */
function checksumOf(name: string, parts: Buffer[]): number {
  // Given an empty buffer, zlib may start over.
  return parts.reduce((sum, part) => (part.length > 0 ? crc32(part, sum) : sum), crc32(name));
}

/** What precedes the body, not yet sealed. */
export function prefixOf({ head, slice }: Piece): Buffer {
  const { status, fields, sizeBytes, redirect } = head;
  const bornAtMs = Math.floor(head.bornAtMs + wallAheadMs());
  const description: Description = { status, fields, bornAtMs, sizeBytes, redirect, slice };
  const json = JSON.stringify(description);
  const prefix = Buffer.alloc(DESCRIPTION_AT + Buffer.byteLength(json));
  prefix.write(MAGIC);
  prefix.writeUInt32BE(FORMAT_VERSION, VERSION_AT);
  prefix.writeUInt32BE(prefix.write(json, DESCRIPTION_AT), LENGTH_AT);
  return prefix;
}

/** Fills in the checksum, and returns the parts of the file. */
export function seal(name: string, prefix: Buffer, body: Buffer): Buffer[] {
  prefix.writeUInt32BE(checksumOf(name, [prefix.subarray(LENGTH_AT), body]), CHECKSUM_AT);
  return [prefix, body];
}

/** Throws unless `file` is exactly what was written under `name`. */
export function decode(name: string, file: Buffer): Piece<Buffer> {
  if (file.length < DESCRIPTION_AT || file.toString('latin1', 0, VERSION_AT) !== MAGIC) {
    throw new Error('it is damaged');
  }
  const version = file.readUInt32BE(VERSION_AT);
  if (version !== FORMAT_VERSION) throw new Error(`its format, ${version}, is unknown`);
  if (file.readUInt32BE(CHECKSUM_AT) !== checksumOf(name, [file.subarray(LENGTH_AT)])) {
    throw new Error('it is damaged');
  }
  const bodyAt = DESCRIPTION_AT + file.readUInt32BE(LENGTH_AT);
  const json = file.toString('utf8', DESCRIPTION_AT, bodyAt);
  const { slice, ...record } = JSON.parse(json) as Description;
  if (record.bornAtMs > Date.now() + CLOCK_SLACK_MS) throw new Error('it is dated in the future');
  const head = headOf({ ...record, bornAtMs: record.bornAtMs - wallAheadMs() });
  return { head, slice, body: file.subarray(bodyAt) };
}
