/** Recognizes and unpacks manifests, whatever a bucket calls them and however it stores them. */
import { promisify } from 'node:util';
import { brotliDecompress, constants, unzip, unzipSync } from 'node:zlib';
import { MAX_MANIFEST_BYTES, SNIFF_BYTES, sniffFormat } from '../../manifest/index.js';
import { formatSize } from '../../units.js';
import { readUpTo, type Reply, UpstreamError } from './client.js';

/** Whitespace, `#`, `<`, a byte-order mark or gzip. Media need not wait to be sniffed. */
const MAY_OPEN_MANIFEST = new Set([0, 9, 10, 13, 32, 0x23, 0x3c, 0xef, 0xfe, 0xff, 0x1f]);

const isGzip = (bytes: Buffer): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** Looks at the head of the body, and puts it back. */
export async function holdsManifest(reply: Reply): Promise<boolean> {
  if (/mpegurl|dash\+xml/i.test(reply.headers['content-type'] ?? '')) return true;
  const rest = reply.body;
  let head = Buffer.of();
  while (head.length < SNIFF_BYTES && MAY_OPEN_MANIFEST.has(head[0] ?? 0)) {
    const next = await rest.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  reply.body = (async function* () {
    if (head.length) yield head;
    yield* rest;
  })();
  try {
    const start = head.subarray(0, SNIFF_BYTES);
    const plain = isGzip(start) ? unzipSync(start, { finishFlush: constants.Z_SYNC_FLUSH }) : start;
    return !!sniffFormat(plain.subarray(0, SNIFF_BYTES));
  } catch {
    return false;
  }
}

export async function readManifestBody(name: string, reply: Reply): Promise<Buffer> {
  const limit = formatSize(MAX_MANIFEST_BYTES);
  const bytes = await readUpTo(reply, MAX_MANIFEST_BYTES);
  if (!bytes) throw new UpstreamError(502, `${name}: a manifest may be at most ${limit}`);
  const encoding = reply.headers['content-encoding']?.toLowerCase();
  const options = { maxOutputLength: MAX_MANIFEST_BYTES };
  try {
    if (encoding === 'br') return await promisify(brotliDecompress)(bytes, options);
    // The bytes decide, since an upload's label is often missing or false.
    return isGzip(bytes) || encoding === 'deflate' ? await promisify(unzip)(bytes, options) : bytes;
  } catch {
    throw new UpstreamError(502, `${name} is badly compressed, or unpacks to over ${limit}`);
  }
}
