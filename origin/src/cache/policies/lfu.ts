// Least frequently used, as Nakajima et al. mean it: a table of the top titles, rebuilt from each
// period's counts. A title that is not in the table gets only room that nothing else wants.
import type { Place } from '../item.js';
import type { Entry, Policy, PolicySettings } from '../policy.js';
import { TitleArea } from '../title-area.js';

export class Lfu implements Policy {
  readonly area: TitleArea;

  constructor({ windowMs }: PolicySettings) {
    this.area = new TitleArea(windowMs, (titleId, counts) => counts.settled(titleId));
  }

  add(entry: Entry, nowMs: number): void {
    this.hit(entry, nowMs);
    this.area.add(entry);
  }

  hit({ item }: Entry, nowMs: number): void {
    // `request` never hears of an item with no place.
    if (!item.place) this.area.count(item.key, nowMs);
  }

  request(place: Place, nowMs: number): void {
    this.area.count(place.titleId, nowMs, place);
  }

  remove(entry: Entry): void {
    this.area.remove(entry);
  }

  evict(_nowMs: number, newcomer: Entry): Entry {
    return this.area.evict(newcomer);
  }
}
