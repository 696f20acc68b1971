/** The answers of `/api/status` and `/api/purge`. */
import { z } from 'zod';
import {
  type PopularityClass,
  popularityOf,
  type Tag,
} from '../../../../sdk/src/protocol/index.js';
import type { TitleOverview } from '../../pacing/pacer.js';
import type { StateHealth } from '../../state/index.js';

/** As many as a person will look through. `/api/titles` has them all. */
export const TITLES_SHOWN = 50;

export const cacheSchema = z.object({
  hits: z.number(),
  misses: z.number(),
  sentBytes: z.number(),
  /** Sent, less what was fetched from the upstream and peers. */
  savedBytes: z.number(),
  storedBytes: z.number(),
  capacityBytes: z.number(),
  diskBytes: z.number(),
});
export type CacheStatus = z.infer<typeof cacheSchema>;

export interface TitleStatus extends TitleOverview {
  tag?: Tag;
  popularity?: PopularityClass;
}

export interface EdgeStatus {
  name: string;
  color?: string;
  /** There unless `error` says why not. */
  cache?: CacheStatus;
  error?: string;
}

export interface Status {
  version: 1;
  role: 'origin' | 'edge';
  name: string;
  uptimeMs: number;
  /** Those whom the pacer remembers. An origin counts each group of an edge as one. */
  viewers: number;
  /** Bytes of media. */
  sentBytes: number;
  titleCount: number;
  /** Those being watched, and then the most popular. */
  titles: TitleStatus[];
  /** An edge lists itself. */
  edges: EdgeStatus[];
  state?: StateHealth;
}

export interface Purged {
  title: string;
  /** Entries dropped, on all edges together. */
  entries: number;
  edges: { name: string; entries?: number; error?: string }[];
}

export function titleStatuses(
  watched: TitleOverview[],
  others: Iterable<{ id: string; durationMs?: number }>,
  tagOf: (titleId: string) => Tag | undefined,
): TitleStatus[] {
  const shown = new Map(watched.map((title) => [title.id, title]));
  for (const { id, durationMs } of others) {
    if (shown.size >= TITLES_SHOWN) break;
    if (!shown.has(id)) shown.set(id, { id, durationMs, viewers: 0, groups: [] });
  }
  return Array.from(shown.values(), (title) => {
    const tag = tagOf(title.id);
    return { ...title, tag, popularity: tag ? popularityOf(tag) : undefined };
  });
}
