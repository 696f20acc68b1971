/** The messages of `POST /api/counts`, by which an edge's hits count toward popularity. */
import { z } from 'zod';
import { isTag } from '../../../../sdk/src/protocol/index.js';

/** Says that the node which sent a request counts the viewer behind it. It can only lower a count. */
export const COUNTED_HEADER = 'paceline-counted';

export const MAX_COUNTS_BYTES = 8e6;

export const countsSchema = z.object({
  titles: z.array(
    z.object({
      id: z.string(),
      /** The viewers with an id who were seen since the last message. */
      viewers: z.array(z.string().max(64)).default([]),
      /** The playing time served since then to players with none. */
      playedMs: z.number().min(0).default(0),
    }),
  ),
});

export const countsReplySchema = z.object({
  /** How soon to send the next counts. */
  intervalMs: z.number().positive(),
  /** The origin's word on each title that was named. */
  tags: z.array(z.object({ id: z.string(), tag: z.string().refine(isTag), version: z.number() })),
});

export type Counts = z.infer<typeof countsSchema>;
export type CountsReply = z.infer<typeof countsReplySchema>;
