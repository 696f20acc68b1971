/** What origins say to each other. A change that an older release would misread needs a new format version. */
import { z } from 'zod';
import type { Report, Timeline } from '../../../sdk/src/protocol/index.js';
import type { PacedTitle } from '../pacing/strategy.js';
import type { JoinEvent, Refusal, RoomEvent } from '../rooms/events.js';
import type { Course } from './course.js';

export interface Messages {
  /** To a title's owner. `atMs` is when the report arrived, in Redis's time. */
  report: { title: PacedTitle; report: Report; atMs: number; rendition?: string };
  /** From a title's owner, to everyone. */
  course: { key: string; course: Course };
  /** To the senior origin, which may not have met the title yet. */
  counts: { id: string; sizeBytes: number; viewers: string[]; viewings: number };
  /** From the senior origin, to everyone: the text of a saved state. */
  tags: string;
  /** To the senior origin: the least version that each of these titles' tags must have. */
  versions: [titleId: string, version: number][];
  /** To a room's owner. */
  join: { roomId: string; event: JoinEvent; mayOpen: boolean; timeline?: Timeline };
  event: { roomId: string; event: Exclude<RoomEvent, JoinEvent> };
  /** From a room's owner, to the origin that holds these members' sockets. */
  deliver: { links: string[]; text: string } | { links: string[]; refusal: Refusal };
  /** From a room's owner, to everyone. */
  timeline: { roomId: string; timeline: Timeline };
}

export type Kind = keyof Messages;

const envelope = z.object({
  from: z.string(),
  /** Rises each time the sender connects. */
  session: z.number(),
  startedAtMs: z.number(),
  isLast: z.boolean(),
  /** None in a heartbeat. A kind that is not known is passed over. */
  messages: z.array(z.tuple([z.string(), z.unknown()])),
});

export type Envelope = z.infer<typeof envelope>;

export function readEnvelope(text: string): Envelope {
  const { data } = envelope.safeParse(JSON.parse(text));
  if (!data) throw new Error('it is not from an origin');
  return data;
}
