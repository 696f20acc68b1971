import type { Placement } from '../library/library.js';
import { decodePlacement } from '../library/placement-header.js';
import { type Fields, joined, membersOf } from './fields.js';
import { type Freshness, freshnessOf, TARGETED_FIELDS } from './freshness.js';
import type { SharedBody } from './shared-body.js';

/** All that is known of a response but its bytes. With those, it is enough to rebuild an entry. */
export interface HeadRecord {
  /** 200 for a slice too, since the head describes the whole file. */
  status: number;
  fields: Fields;
  bornAtMs: number;
  /** Of the whole file. Unknown while a chunked body is arriving. */
  sizeBytes?: number;
  /** Where a redirect leads, if that is on this edge. */
  redirect?: string;
}

/** A record, with what each delivery needs worked out once. */
export interface Head extends HeadRecord {
  /** The header lines that are the same on every hit, from the first hit on. */
  lines?: string;
  freshness: Freshness;
  /** A strong validator. Bytes of two responses are joined only if they have the same. */
  version?: string;
  vary: string[];
  placement?: Placement;
}

/** A whole response, or one slice of a large one. */
export interface Piece<Body = Buffer | SharedBody> {
  head: Head;
  /** Set for a slice: the offsets of its first and last bytes in the file. */
  slice?: { start: number; end: number };
  body: Body;
}

/** Shorter than any segment, so that no viewer of a live title misses one. */
const LIVE_LIFETIME_MS = 1000;

export function versionOf(fields: Fields): string | undefined {
  const etag = joined(fields.etag);
  if (etag) return etag.startsWith('W/') ? undefined : etag;
  return joined(fields['last-modified']) || undefined;
}

export function headOf({ status, fields, bornAtMs, sizeBytes, redirect }: HeadRecord): Head {
  const freshness = freshnessOf(status, fields, bornAtMs);
  const placement = decodePlacement(fields);
  // Our origin has manifests checked only to keep their tags current, which an outage can wait for.
  if (placement?.role === 'manifest' && !placement.title.live) freshness.staleIfErrorMs = Infinity;
  return {
    status,
    fields,
    bornAtMs,
    sizeBytes,
    redirect,
    freshness,
    placement,
    lines: undefined,
    version: versionOf(fields),
    vary: membersOf(fields.vary).map((name) => name.toLowerCase()),
  };
}

/** Completes a head once its body is in. */
export function finishHead(record: HeadRecord, body: Buffer): Head {
  const sizeBytes = record.sizeBytes ?? body.length;
  if (!mayBeLive(record.fields, body)) return headOf({ ...record, sizeBytes });
  // Buckets give a live playlist the lifetime of everything else, and browsers would obey it too.
  const { lifetimeMs } = freshnessOf(record.status, record.fields, record.bornAtMs);
  if (lifetimeMs <= LIVE_LIFETIME_MS) return headOf({ ...record, sizeBytes });
  const fields: Fields = {
    ...record.fields,
    'cache-control': `max-age=${LIVE_LIFETIME_MS / 1000}`,
  };
  for (const name of TARGETED_FIELDS) delete fields[name];
  return headOf({ ...record, sizeBytes, fields });
}

/** Goes by content, since a playlist can have any name and type. */
function mayBeLive(fields: Fields, body: Buffer): boolean {
  if (fields['content-encoding']) return /mpegurl|dash\+xml/i.test(joined(fields['content-type']));
  const opening = body.toString('latin1', 0, 4096);
  if (!opening.slice(0, 16).includes('#EXTM3U')) {
    return /<(\w+:)?MPD\s[^>]*\btype\s*=\s*["']dynamic/.test(opening);
  }
  return body.includes('#EXT-X-TARGETDURATION') && !body.includes('#EXT-X-ENDLIST');
}

export function contentRangeOf(
  fields: Fields,
): { start: number; end: number; sizeBytes: number } | undefined {
  const match = /^bytes (\d+)-(\d+)\/(\d+)$/i.exec(joined(fields['content-range']));
  if (!match) return undefined;
  return { start: Number(match[1]), end: Number(match[2]), sizeBytes: Number(match[3]) };
}
