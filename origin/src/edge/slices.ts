import { now } from '../clock.js';
import { type Exchange, whileOpen, writeAll } from './delivery.js';
import { mayReuse } from './fetcher.js';
import type { Parts } from './parts.js';
import type { Head, Piece } from './piece.js';
import { SharedBody } from './shared-body.js';

/** Sends `start` to `end`, going on from `first` to as many slices as that takes. */
export async function streamPieces(
  parts: Parts,
  exchange: Exchange,
  first: Piece,
  start: number,
  end: number,
): Promise<void> {
  const signal = whileOpen(exchange.response);
  for (let offset = start; offset <= end && offset < Infinity;) {
    signal.throwIfAborted();
    const isInFirst = !first.slice || (first.slice.start <= offset && offset <= first.slice.end);
    const next = isInFirst ? { piece: first } : await sliceAt(parts, exchange, first.head, offset);
    const { slice, body } = next.piece;
    const last = Math.min(end, slice?.end ?? end);
    const [from, to] = [offset - (slice?.start ?? 0), last - (slice?.start ?? 0)];
    try {
      const chunks =
        body instanceof SharedBody ? body.read(from, to, signal) : [body.subarray(from, to + 1)];
      await writeAll(exchange.response, chunks, signal);
    } finally {
      next.release?.();
    }
    offset = last + 1;
  }
  exchange.response.end();
}

async function sliceAt(
  parts: Parts,
  { request, target }: Exchange,
  { version, sizeBytes }: Head,
  offset: number,
): Promise<{ piece: Piece; release?: () => void }> {
  const sliceStart = offset - (offset % parts.settings.sliceBytes);
  const ask = { url: request.url!, target, headers: request.headers, sliceStart, version };
  const isSame = (head: Head): boolean =>
    head.status === 200 && head.version === version && head.sizeBytes === sizeBytes;
  // The validator vouches for these bytes, however old the slice is.
  const stored =
    parts.store.get(target, ask.headers, sliceStart, now()) ??
    (await parts.store.recall(target, ask.headers, sliceStart));
  if (stored && mayReuse(stored.head, ask) && isSame(stored.head)) return { piece: stored };

  const obtained = await parts.fetcher.obtain(ask, undefined);
  if (obtained && isSame(obtained.piece.head)) return obtained;
  obtained?.release();
  if (!obtained || obtained.piece.head.status === 200 || [404, 410].includes(obtained.status)) {
    parts.fetcher.invalidate(target);
  }
  throw new Error('the file changed or went away while it was being sent');
}
