// Runs in the browser: the two libraries behind one interface, each with its own reference timeline.
import { TimingObject } from 'timing-object';
import { setTimingsrc } from 'timingsrc';
import type * as Sdk from '../../src/global.js';
import { positionAt } from '../../src/protocol/room.js';
import type { MemberMessage, ServerMessage, Timeline } from '../../src/protocol/room.js';
import type { Probe } from './probe.js';

declare const Paceline: typeof Sdk;

/** The quickest of this many round trips on loopback gives the server's clock within a millisecond. */
const PINGS = 8;

export interface Side {
  name: string;
  follow(probe: Probe): void;
  /** Sets the timeline playing from here. */
  playFrom(positionMs: number): void;
  /** What `currentTime` should be now, in milliseconds. Undefined until the timeline moves. */
  referenceMs(): number | undefined;
}

/** Default settings, and a timing object in the same page, so with no clock error or delay. */
export function timingsrcSide(): Side {
  const timing = new TimingObject();
  return {
    name: 'timingsrc',
    follow({ video }) {
      // It would clamp its first seek to a duration of zero if it were attached any sooner.
      video.addEventListener('loadedmetadata', () => setTimingsrc(video, timing), { once: true });
    },
    playFrom: (positionMs) => void timing.update({ position: positionMs / 1000, velocity: 1 }),
    referenceMs() {
      const { position, velocity } = timing.query();
      return velocity ? position * 1000 : undefined;
    },
  };
}

/**
 * A room on a real origin. A member with no player gives the commands and reads the timeline and
 * the server's clock for itself, so that any error in the SDK's clock counts against the SDK.
 */
export async function roomSide(server: string, room: string, firstFrameMs: number): Promise<Side> {
  const socket = new WebSocket(`${server.replace('http', 'ws')}/api/rooms/${room}`);
  const send = (message: MemberMessage) => socket.send(JSON.stringify(message));
  const ping = () => send({ type: 'ping', clientMs: performance.now() });
  const trips: { tripMs: number; offsetMs: number }[] = [];
  let timeline: Timeline | undefined;
  let commands = 0;
  let acknowledged = 0;

  await new Promise<void>((resolve, reject) => {
    socket.onclose = ({ code }) => reject(new Error(`The room closed with code ${code}.`));
    socket.onopen = () => send({ type: 'join', key: crypto.randomUUID() });
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data) as ServerMessage;
      if (message.type === 'welcome') {
        send({ type: 'status', state: 'away', version: message.timeline.version });
        ping();
      } else if (message.type === 'timeline') {
        timeline = message.timeline;
        acknowledged = message.ack ?? acknowledged;
      } else if (message.type === 'pong') {
        const tripMs = performance.now() - message.clientMs;
        trips.push({ tripMs, offsetMs: message.serverMs - message.clientMs - tripMs / 2 });
        if (trips.length < PINGS) setTimeout(ping, 50);
        else resolve();
      }
    };
  });
  const { offsetMs } = trips.sort((a, b) => a.tripMs - b.tripMs)[0]!;
  const serverMs = () => performance.now() + offsetMs;

  return {
    name: 'Paceline',
    follow: ({ hls }) => void Paceline.attachHls(hls, { room, server, forwardBuffer: false }),
    playFrom(positionMs) {
      send({ type: 'command', n: ++commands, atMs: serverMs(), paused: false, positionMs });
    },
    referenceMs() {
      if (!timeline || acknowledged < commands) return;
      if (timeline.paused || timeline.waiting || timeline.atMs > serverMs()) return;
      return positionAt(timeline, serverMs()) + firstFrameMs;
    },
  };
}
