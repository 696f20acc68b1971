import type { Segment } from './catalog.js';
import type { RequestSink } from './player.js';
import type { Viewing } from './workload.js';

const BATCH_SIZE = 65_536;

/**
 * Passes one stream of requests to several sinks, many at a time. Each sink then has the
 * processor's caches to itself for a while, which is faster than taking turns on every request.
 */
export class Batches implements RequestSink {
  private readonly times = new Float64Array(BATCH_SIZE);
  /** A segment that was asked for, or the id of a title that was left. */
  private readonly subjects = new Array<Segment | string>(BATCH_SIZE);
  private readonly viewings = new Array<Viewing>(BATCH_SIZE);
  private count = 0;

  constructor(private readonly sinks: readonly RequestSink[]) {}

  request(segment: Segment, nowMs: number, viewing: Viewing): void {
    this.push(segment, nowMs, viewing);
  }

  leave(titleId: string, nowMs: number, viewing: Viewing): void {
    this.push(titleId, nowMs, viewing);
  }

  /** Call it once more at the end. */
  flush(): void {
    const { times, subjects, viewings, count } = this;
    for (const sink of this.sinks) {
      for (let index = 0; index < count; index++) {
        const subject = subjects[index]!;
        if (typeof subject === 'string') sink.leave(subject, times[index]!, viewings[index]!);
        else sink.request(subject, times[index]!, viewings[index]!);
      }
    }
    this.count = 0;
  }

  private push(subject: Segment | string, nowMs: number, viewing: Viewing): void {
    this.times[this.count] = nowMs;
    this.subjects[this.count] = subject;
    this.viewings[this.count] = viewing;
    if (++this.count === BATCH_SIZE) this.flush();
  }
}
