import type { Network } from './edges/network.js';
import { CLIP_ID, PLAYER_KINDS } from './players.js';
import { type Reading, packS } from './reading.js';
import { Viewer } from './viewer.js';

/**
 * Where the first viewers start. Two of them close 3 s in half a minute, and meet at the third.
 * Shaka leads because it fetches about a second sooner than hls.js, which would mask the gap.
 */
const OPENING_S = [0, 3, 1.5];
/** One viewer alone makes this up in half a minute. */
const SETBACK_S = 1.5;
/** As many as fit in one row above the chart. */
const MAX_VIEWERS = 6;

/** The viewers in this window, and all that a visitor can do to them. */
export class Audience {
  viewers: readonly Viewer[] = [];
  pacing = true;
  /** Counts the starts, so that a view knows when its history no longer applies. */
  run = 0;
  /** The segments played in this run, and how many of them had to come from the origin. */
  tally = { played: 0, fetched: 0 };

  constructor(
    public playing: boolean,
    private readonly network: Network,
    private readonly onChange: () => void,
  ) {}

  get readings(): Reading[] {
    return this.viewers.flatMap((viewer) => viewer.reading ?? []);
  }

  get full(): boolean {
    return this.viewers.length >= MAX_VIEWERS;
  }

  /** Starts a new set of viewers: apart from the top, or close behind those at `othersS`. */
  async start(othersS?: number): Promise<void> {
    for (const viewer of this.viewers) viewer.destroy();
    this.viewers = [];
    this.run++;
    this.tally = { played: 0, fetched: 0 };
    const viewers = OPENING_S.map((openingS, index) =>
      this.#open(
        othersS === undefined ? openingS : othersS - (SETBACK_S * index) / OPENING_S.length,
      ),
    );
    // Players take different times to load, which would otherwise add to the gaps.
    await Promise.all(viewers.map((viewer) => viewer.settled));
    for (const viewer of viewers) this.#follow(viewer);
  }

  async add(): Promise<void> {
    if (this.full) return;
    const viewer = this.#open((packS(this.readings) ?? 0) - SETBACK_S);
    await viewer.settled;
    this.#follow(viewer);
  }

  remove(viewer: Viewer): void {
    viewer.destroy();
    this.viewers = this.viewers.filter((other) => other !== viewer);
    this.onChange();
  }

  knock({ video }: Viewer): void {
    video.currentTime = Math.max(0, video.currentTime - SETBACK_S);
  }

  /** At most one viewer is heard. */
  toggleSound(viewer: Viewer): void {
    for (const other of this.viewers) other.video.muted = other !== viewer || !other.video.muted;
    this.onChange();
  }

  setPacing(on: boolean): void {
    this.pacing = on;
    for (const viewer of this.viewers) viewer.pace.enabled = on;
    this.onChange();
  }

  setPlaying(on: boolean): void {
    this.playing = on;
    for (const viewer of this.viewers) this.#follow(viewer);
    this.onChange();
  }

  #open(startS: number): Viewer {
    let number = 1;
    while (this.viewers.some((viewer) => viewer.number === number)) number++;
    const kind = PLAYER_KINDS[(number - 1) % PLAYER_KINDS.length]!;
    const viewer = new Viewer(number, kind, Math.max(0, startS), this.network.edgeFor(CLIP_ID));
    viewer.pace.enabled = this.pacing;
    viewer.video.addEventListener('timeupdate', () => this.#count(viewer));
    viewer.video.addEventListener('ended', () => void this.start());
    this.viewers = [...this.viewers, viewer];
    this.onChange();
    return viewer;
  }

  #count({ video, deliveries }: Viewer): void {
    const delivery = video.paused ? undefined : deliveries.reach(video.currentTime);
    if (!delivery) return;
    this.tally.played++;
    if (delivery.source.kind === 'origin') this.tally.fetched++;
  }

  #follow(viewer: Viewer): void {
    if (!this.viewers.includes(viewer)) return;
    if (!this.playing) return viewer.video.pause();
    viewer.video.play().catch((error: unknown) => {
      // A browser that forbids autoplay gets the Play button. Other faults show on the card.
      if (error instanceof DOMException && error.name === 'NotAllowedError') this.setPlaying(false);
    });
  }
}
