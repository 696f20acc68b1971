/** A long computation that yields wherever it can be put down. */
export type Work<Result = void> = Generator<void, Result, void>;

/** Requests wait this long at most, plus one step of the work. */
const SLICE_MS = 2;

/** Does the work at once, as a simulation can. */
export function atOnce<Result>(work: Work<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Does the work a little at a time, letting the event loop turn in between. */
export async function inSlices<Result>(work: Work<Result>): Promise<Result> {
  for (let untilMs = performance.now() + SLICE_MS; ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() < untilMs) continue;
    await new Promise((resolve) => setImmediate(resolve));
    untilMs = performance.now() + SLICE_MS;
  }
}
