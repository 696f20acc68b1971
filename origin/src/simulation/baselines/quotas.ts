import type { Segment } from '../catalog.js';
import type { Contender, ContenderOptions } from '../contenders.js';
import { Tally } from '../tally.js';

interface Area {
  requestedBytes: number;
  usedBytes: number;
  /** Least recently used first. */
  segments: Set<Segment>;
}

/**
 * Popularity-proportional cache size allocation (PPCSA). A title's quota is its share of the bytes
 * asked for so far, and within it the least recently used segment goes first.
 */
export class Quotas implements Contender {
  private readonly areas: Area[] = [];
  /** The areas that hold anything. */
  private readonly occupied = new Set<Area>();
  private readonly tally = new Tally();
  private requestedBytes = 0;
  private usedBytes = 0;

  constructor(private readonly options: ContenderOptions) {}

  request(segment: Segment, nowMs: number): void {
    const { title, sizeBytes } = segment;
    const area = (this.areas[title] ??= { requestedBytes: 0, usedBytes: 0, segments: new Set() });
    area.requestedBytes += sizeBytes;
    this.requestedBytes += sizeBytes;
    const hit = area.segments.delete(segment);
    if (nowMs >= this.options.fromMs) this.tally.count(sizeBytes, hit);
    area.segments.add(segment);
    if (hit) return;

    area.usedBytes += sizeBytes;
    this.usedBytes += sizeBytes;
    this.occupied.add(area);
    while (this.usedBytes > this.options.capacityBytes) {
      this.evictFrom(this.excessBytes(area) >= sizeBytes ? area : this.furthestOverQuota());
    }
  }

  leave(): void {
    // Quotas take no account of where viewers are.
  }

  finish(): Tally {
    return this.tally;
  }

  private excessBytes({ usedBytes, requestedBytes }: Area): number {
    return usedBytes - (this.options.capacityBytes * requestedBytes) / this.requestedBytes;
  }

  private furthestOverQuota(): Area {
    let furthest: Area | undefined;
    for (const area of this.occupied) {
      if (!furthest || this.excessBytes(area) > this.excessBytes(furthest)) furthest = area;
    }
    return furthest!;
  }

  private evictFrom(area: Area): void {
    const oldest = area.segments.values().next().value!;
    area.segments.delete(oldest);
    area.usedBytes -= oldest.sizeBytes;
    this.usedBytes -= oldest.sizeBytes;
    if (area.segments.size === 0) this.occupied.delete(area);
  }
}
