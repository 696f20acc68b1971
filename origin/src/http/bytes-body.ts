import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import type { Body } from './send-body.js';

/** A body held in memory, and validated by its content. */
export function bytesBody(bytes: Buffer, contentType: string, cacheControl: string): Body {
  return {
    sizeBytes: bytes.length,
    contentType,
    cacheControl,
    etag: `"${createHash('sha1').update(bytes).digest('base64url')}"`,
    read: (start, end) => Readable.from(bytes.subarray(start, end + 1)),
  };
}
