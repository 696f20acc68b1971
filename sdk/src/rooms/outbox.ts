import type { Command } from '../protocol/room.js';

/** Dragging a scrubber seeks on every frame, which would pass the server's rate limit. */
const COMMAND_INTERVAL_MS = 150;
/** What was done longer ago, with no connection, would take the others by surprise. */
const STALE_MS = 3000;

/** The viewer's commands, from the element to the room's answer. */
export interface Outbox {
  /** Later keys replace those of a command that has not left yet. */
  add(command: Command): void;
  /** While true the timeline is older than what the viewer did, and must not be followed. */
  pending(): boolean;
  /** Sends what is due. `agoMs` is how long ago it was done. */
  flush(send: (command: Command, n: number, agoMs: number) => void): void;
  acknowledge(n: number | undefined): void;
  /** No answer will come for what has been sent. */
  reset(): void;
}

/** `onTimer` asks the owner to call `flush()`. */
export function createOutbox(onTimer: () => void): Outbox {
  let queued: Command | undefined;
  let queuedAtMs = 0;
  let sentAtMs = -Infinity;
  let sent = 0;
  let answered = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  return {
    add(command) {
      const isStale = performance.now() - queuedAtMs > STALE_MS;
      queued = { ...(isStale ? undefined : queued), ...command };
      queuedAtMs = performance.now();
    },
    pending: () => !!queued || answered < sent,
    flush(send) {
      clearTimeout(timer);
      const nowMs = performance.now();
      if (nowMs - queuedAtMs > STALE_MS) {
        queued = undefined;
        if (nowMs - sentAtMs > STALE_MS) answered = sent;
      }
      if (!queued) return;
      const waitMs = sentAtMs + COMMAND_INTERVAL_MS - nowMs;
      if (waitMs > 0) return void (timer = setTimeout(onTimer, waitMs));
      send(queued, ++sent, nowMs - queuedAtMs);
      queued = undefined;
      sentAtMs = nowMs;
    },
    acknowledge(n) {
      answered = n ?? answered;
    },
    reset() {
      clearTimeout(timer);
      answered = sent;
    },
  };
}
