import type { MemberMessage, ServerMessage } from '../protocol/room.js';
import type { RoomRefusal } from '../types.js';
import { createClock } from './clock.js';
import { ROOM_CLOSE } from './protocol.js';

/**
 * On a new connection, each pause between pings is this much longer than the last. That gives the
 * clock at once, and betters it for some seconds more, by when the page is less busy loading.
 */
const PING_STEP_MS = 15;
/** Some five seconds' worth. */
const QUICK_PINGS = 25;
const PING_INTERVAL_MS = 2000;
/** A socket whose network has gone can look open for minutes. */
const SILENCE_MS = 8000;
const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 15_000;

export interface LinkOwner {
  /** The first message of each connection. */
  greeting(): MemberMessage;
  onMessage(message: ServerMessage): void;
  /** With a refusal, there will be no further try. */
  onClose(refusal?: RoomRefusal): void;
}

/** A connection to a room that comes back by itself, and the clock at its other end. */
export interface Link {
  /** Runs on while the connection is down. Undefined while a new one is being measured. */
  serverMs(): number | undefined;
  send(message: MemberMessage): void;
  destroy(): void;
}

export function openLink(url: string, owner: LinkOwner): Link {
  let socket: WebSocket | undefined;
  const clock = createClock();
  let retryMs = FIRST_RETRY_MS;
  let pings = 0;
  /** Since when an answer has been due. Late timers, as in a hidden tab, are not silence. */
  let askedAtMs: number | undefined;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const send = (message: MemberMessage): void => {
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
  };

  const hangUp = (): void => {
    clearTimeout(timer);
    if (!socket) return;
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    socket = undefined;
  };

  const onClose = (event?: CloseEvent): void => {
    hangUp();
    const refusal = Object.entries(ROOM_CLOSE).find(([, code]) => code === event?.code)?.[0];
    if (!refusal) {
      // Spread out, so that the members of a restarted server do not all return at once.
      timer = setTimeout(dial, retryMs * (1 - Math.random() / 2));
      retryMs = Math.min(2 * retryMs, LAST_RETRY_MS);
    }
    owner.onClose(refusal as RoomRefusal | undefined);
  };

  const ping = (): void => {
    clearTimeout(timer);
    const clientMs = performance.now();
    if (clientMs - (askedAtMs ??= clientMs) > SILENCE_MS) return onClose();
    send({ type: 'ping', clientMs });
    // Only a connection that lasts ends the back-off.
    if (++pings > QUICK_PINGS) retryMs = FIRST_RETRY_MS;
    timer = setTimeout(ping, pings <= QUICK_PINGS ? pings * PING_STEP_MS : PING_INTERVAL_MS);
  };

  const onMessage = ({ data }: MessageEvent<string>): void => {
    let message: ServerMessage | null;
    try {
      message = JSON.parse(data) as ServerMessage | null;
    } catch {
      return;
    }
    askedAtMs = undefined;
    // A restarted server may have another clock.
    if (message?.type === 'welcome') clock.recheck();
    if (message?.type === 'pong') clock.add(message.clientMs, message.serverMs, performance.now());
    if (message) owner.onMessage(message);
  };

  const dial = (): void => {
    try {
      socket = new WebSocket(url);
    } catch (error) {
      // As for a `ws:` address on a secure page, which no retry mends.
      console.warn('Paceline:', error);
      return owner.onClose('forbidden');
    }
    timer = setTimeout(onClose, SILENCE_MS);
    socket.onopen = () => {
      pings = 0;
      askedAtMs = undefined;
      send(owner.greeting());
      ping();
    };
    socket.onmessage = onMessage;
    socket.onclose = onClose;
  };

  timer = setTimeout(dial);
  return { serverMs: () => clock.nowMs(), send, destroy: hangUp };
}
