import type { Counts } from './counts.js';

/** These keep one message well under the size that a node accepts. */
const MAX_VIEWERS = 100_000;
const MAX_TITLES = 20_000;

/** What has been watched at an edge since it last told its upstream. */
export class Tally {
  #titles = new Map<string, { viewers: Set<string>; playedMs: number }>();
  #viewerCount = 0;

  addViewer(titleId: string, viewerId: string): void {
    const viewers = this.#entry(titleId)?.viewers;
    if (!viewers || viewers.has(viewerId) || this.#viewerCount >= MAX_VIEWERS) return;
    viewers.add(viewerId);
    this.#viewerCount++;
  }

  addPlayed(titleId: string, playedMs: number): void {
    const entry = this.#entry(titleId);
    if (entry) entry.playedMs += playedMs;
  }

  /** Takes in the counts of an edge further down. */
  add({ titles }: Counts): void {
    for (const { id, viewers, playedMs } of titles) {
      this.addPlayed(id, playedMs);
      for (const viewer of viewers) this.addViewer(id, viewer);
    }
  }

  /** Returns all that was counted, and starts again. */
  take(): Counts {
    const titles = Array.from(this.#titles, ([id, { viewers, playedMs }]) => ({
      id,
      viewers: [...viewers],
      playedMs: Math.round(playedMs),
    }));
    this.#titles = new Map();
    this.#viewerCount = 0;
    return { titles };
  }

  #entry(titleId: string): { viewers: Set<string>; playedMs: number } | undefined {
    if (!this.#titles.has(titleId) && this.#titles.size < MAX_TITLES) {
      this.#titles.set(titleId, { viewers: new Set(), playedMs: 0 });
    }
    return this.#titles.get(titleId);
  }
}
