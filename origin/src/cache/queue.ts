import type { Entry } from './policy.js';

/** Entries in order of arrival, linked through their own fields. An entry is in one at most. */
export class Queue {
  oldest: Entry | undefined = undefined;
  newest: Entry | undefined = undefined;
  bytes = 0;

  push(entry: Entry): void {
    entry.queue = this;
    entry.older = this.newest;
    if (this.newest) this.newest.newer = entry;
    else this.oldest = entry;
    this.newest = entry;
    this.bytes += entry.item.sizeBytes;
  }

  remove(entry: Entry): Entry {
    if (entry.older) entry.older.newer = entry.newer;
    else this.oldest = entry.newer;
    if (entry.newer) entry.newer.older = entry.older;
    else this.newest = entry.older;
    entry.queue = entry.older = entry.newer = undefined;
    this.bytes -= entry.item.sizeBytes;
    return entry;
  }
}
