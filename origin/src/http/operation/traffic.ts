import type { ServerResponse } from 'node:http';
import { now } from '../../clock.js';

export const ROUTES = ['media', 'api', 'operation'] as const;
export type Route = (typeof ROUTES)[number];

export const FIRST_BYTE_BOUNDS_MS = [1, 5, 25, 100, 250, 1000, 5000, Infinity];
/** What nginx logs for a client that left before any answer. */
const CLIENT_LEFT = 499;

type Writer = (chunk?: unknown, second?: unknown, third?: unknown) => unknown;

/** What one route has answered, in plain numbers that cost a hit next to nothing. */
export class Traffic {
  /** By the first digit of the status. */
  readonly responses = Array<number>(10).fill(0);
  /** By the first of `FIRST_BYTE_BOUNDS_MS` that the wait was within. */
  readonly firstBytes = FIRST_BYTE_BOUNDS_MS.map(() => 0);
  firstByteSumMs = 0;
  sentBytes = 0;

  /** Counts bytes as they are written, since players drop long responses all the time. */
  watch(
    response: ServerResponse,
    arrivedAtMs: number,
    onClose?: (status: number, bytes: number) => void,
  ): void {
    const hasBody = response.req.method !== 'HEAD';
    let bytes = -1;
    const counting = (write: Writer): Writer => {
      return (chunk, second, third) => {
        if (bytes < 0) {
          bytes = 0;
          this.#noteFirstByte(now() - arrivedAtMs);
        }
        const length = hasBody ? lengthOf(chunk) : 0;
        bytes += length;
        this.sentBytes += length;
        return write.call(response, chunk, second, third);
      };
    };
    const writers = response as unknown as Record<'write' | 'end', Writer>;
    writers.write = counting(writers.write);
    writers.end = counting(writers.end);
    response.on('close', () => {
      // A room's socket was answered outside HTTP.
      const unanswered = response.req.headers.upgrade ? 101 : CLIENT_LEFT;
      const status = response.headersSent ? response.statusCode : unanswered;
      this.responses[Math.floor(status / 100)]!++;
      onClose?.(status, Math.max(bytes, 0));
    });
  }

  #noteFirstByte(waitMs: number): void {
    let bucket = 0;
    while (waitMs > FIRST_BYTE_BOUNDS_MS[bucket]!) bucket++;
    this.firstBytes[bucket]!++;
    this.firstByteSumMs += waitMs;
  }
}

function lengthOf(chunk: unknown): number {
  if (chunk instanceof Uint8Array) return chunk.length;
  return typeof chunk === 'string' ? Buffer.byteLength(chunk) : 0;
}
