import type { Item, Place } from '../cache/index.js';
import type { PacedTitle } from '../pacing/strategy.js';
import type { Title } from './workload.js';

/** A segment of one rendition, as the cache takes it. */
export interface Segment extends Item {
  place: Place;
  /** Counts from 0 in the order of first request, so that arrays can stand in for maps. */
  serial: number;
  /** An index into the titles. */
  title: number;
}

/** The titles as the server would describe them. A segment is made when first asked for. */
export class Catalog {
  /** By serial. */
  readonly segments: Segment[] = [];
  readonly paced: PacedTitle[];
  private readonly byTitle: (Segment | undefined)[][] = [];

  constructor(readonly titles: readonly Title[]) {
    this.paced = titles.map(({ id, durationMs, segmentMs, renditions }) => {
      const ladderBytes = renditions.reduce((sum, { segmentBytes }) => sum + segmentBytes, 0);
      const sizeBytes = ladderBytes * Math.ceil(durationMs / segmentMs);
      return { id, sizeBytes, durationMs, segmentMs, live: false };
    });
  }

  segment(title: number, rendition: number, index: number): Segment {
    const { id: titleId, durationMs, segmentMs, renditions } = this.titles[title]!;
    const known = (this.byTitle[title] ??= []);
    const slot = index * renditions.length + rendition;
    if (known[slot]) return known[slot];

    const { id, segmentBytes } = renditions[rendition]!;
    const segment = {
      key: [titleId, id, index].join('/'),
      sizeBytes: segmentBytes,
      place: {
        titleId,
        rendition: id,
        startMs: index * segmentMs,
        durationMs: segmentMs,
        titleDurationMs: durationMs,
        titleSizeBytes: this.paced[title]!.sizeBytes,
      },
      serial: this.segments.length,
      title,
    };
    this.segments.push(segment);
    return (known[slot] = segment);
  }
}
