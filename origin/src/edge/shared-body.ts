import { EventEmitter, once } from 'node:events';
import { type FetchBudget, READ_AHEAD_BYTES } from './fetch-budget.js';

export interface Keeping {
  keepBytes: number;
  /** The length of the body, if it is known. The source must yield no more. */
  lengthBytes?: number;
  budget: FetchBudget;
}

/**
 * A body that is still arriving, which any number of readers follow at their own speeds.
 *
 * Up to `keepBytes` it is read as fast as it comes, with or without readers. Past that it cannot be
 * stored, so it moves with the fastest reader, and one who falls `keepBytes` behind is cut off.
 * A body that the budget has no room for is passed through in the same way.
 */
export class SharedBody {
  /** The whole body, or undefined as soon as it fails or outgrows `keepBytes`. */
  readonly whole: Promise<Buffer | undefined>;
  private readonly changes = new EventEmitter().setMaxListeners(0);
  private readonly chunks = new Map<number, Buffer>();
  private firstOffset = 0;
  private receivedBytes = 0;
  private furthestOffset = 0;
  private holders = 0;
  private wasHeld = false;
  private ended = false;
  private failure?: Error;

  private keepBytes: number;
  private readonly budget: FetchBudget;
  /** How much may be held without asking the budget for more. */
  private allowedBytes = READ_AHEAD_BYTES;
  /** Where a body of known length is gathered as it comes, so that it is never held twice. */
  private readonly gathered?: Buffer;

  constructor(
    source: AsyncIterable<Buffer>,
    { keepBytes, lengthBytes, budget }: Keeping,
    private readonly cancel: () => void,
  ) {
    this.keepBytes = keepBytes;
    this.budget = budget;
    if (lengthBytes !== undefined && lengthBytes <= keepBytes) {
      if (this.reserve(lengthBytes)) this.gathered = Buffer.allocUnsafeSlow(lengthBytes);
      else this.keepBytes = 0;
    }
    this.whole = new Promise((settle) => void this.pump(source, settle));
  }

  /** Whether a new reader could still have every byte, at any speed. */
  get isKept(): boolean {
    return this.keepBytes > 0 && this.isIntact;
  }

  private get isIntact(): boolean {
    return !this.failure && this.receivedBytes <= this.keepBytes;
  }

  /** Keeps a body that will not be stored coming, until the function returned is called. */
  hold(): () => void {
    this.wasHeld = true;
    this.holders++;
    return () => {
      this.holders--;
      if (this.isUnwanted) this.cancel();
      this.changes.emit('read');
    };
  }

  /** Yields the bytes from `start` to `end`, both included. */
  async *read(start: number, end: number, signal: AbortSignal): AsyncGenerator<Buffer> {
    for (let offset = 0; offset <= end;) {
      const chunk = this.chunks.get(offset);
      if (chunk) {
        const wanted = chunk.subarray(Math.max(start - offset, 0), end - offset + 1);
        offset += chunk.length;
        this.furthestOffset = Math.max(this.furthestOffset, offset);
        this.changes.emit('read');
        if (wanted.length > 0) yield wanted;
      } else if (offset < this.firstOffset) throw new Error('a viewer fell too far behind');
      else if (this.failure) throw this.failure;
      else if (this.ended) return;
      else await once(this.changes, 'arrived', { signal });
    }
  }

  private get isUnwanted(): boolean {
    return this.wasHeld && this.holders === 0 && !this.ended && !this.isKept;
  }

  private async pump(
    source: AsyncIterable<Buffer>,
    settle: (whole?: Buffer) => void,
  ): Promise<void> {
    try {
      for await (const chunk of source) {
        if (chunk.length === 0) continue;
        this.add(chunk);
        this.changes.emit('arrived');
        if (this.isIntact) continue;
        settle();
        await this.followReaders();
      }
      if (this.isIntact)
        settle(this.gathered?.length === this.receivedBytes ? this.gathered : this.join());
    } catch (error) {
      this.failure = error as Error;
      settle();
    } finally {
      this.ended = true;
      this.budget.giveBack(this.allowedBytes - READ_AHEAD_BYTES);
      this.changes.emit('arrived');
    }
  }

  private add(chunk: Buffer): void {
    const start = this.receivedBytes;
    const end = (this.receivedBytes += chunk.length);
    if (!this.reserve(Math.min(end, this.keepBytes))) this.keepBytes = this.allowedBytes;
    this.gathered?.set(chunk, start);
    this.chunks.set(start, this.gathered?.subarray(start, end) ?? chunk);
  }

  private reserve(totalBytes: number): boolean {
    if (totalBytes <= this.allowedBytes) return true;
    if (!this.budget.take(totalBytes - this.allowedBytes)) return false;
    this.allowedBytes = totalBytes;
    return true;
  }

  private async followReaders(): Promise<void> {
    while (this.receivedBytes - this.furthestOffset > READ_AHEAD_BYTES) {
      if (this.isUnwanted) throw new Error('every viewer left');
      await once(this.changes, 'read');
    }
    for (const [offset, { length }] of this.chunks) {
      if (offset + length > this.furthestOffset - this.keepBytes) break;
      this.chunks.delete(offset);
      this.firstOffset = offset + length;
    }
  }

  /** Copies into memory of its own: a pooled buffer would pin more than the budget counts. */
  private join(): Buffer {
    const whole = Buffer.allocUnsafeSlow(this.receivedBytes);
    for (const [offset, chunk] of this.chunks) {
      chunk.copy(whole, offset);
      this.chunks.set(offset, whole.subarray(offset, offset + chunk.length));
    }
    return whole;
  }
}
