// Loaded by dynamic import. Of the SDK that is already loaded, this folder imports only types and is
// handed the rest: shared code would split an application's bundle, and cost those without rooms.
import type { createNudger } from '../pacing/nudger.js';
import type { Playhead } from '../pacing/playhead.js';
import type { Member, MemberState, RoomRules, ServerMessage, Timeline } from '../protocol/room.js';
import type { IdleReason, PaceOptions, PaceState, RoomRefusal, RoomState } from '../types.js';
import { createFollower, type Follower } from './follower.js';
import { openLink, type Link } from './link.js';
import { createOutbox } from './outbox.js';

/** How often the others hear this member's offset, if it has changed. */
const STATUS_INTERVAL_MS = 1000;
/** Until an element has a frame, its player is still seeking to where it means to start. */
const HAVE_CURRENT_DATA = 2;

/** What a discovery document says of rooms, and its own address. */
export type RoomServer = [roomsUrl: string | undefined, infoUrl: string];

/** One player's place in a room. */
export interface Membership {
  refused?: RoomRefusal;
  /** What the room adds to the SDK's state, or changes in it. */
  state(): Partial<PaceState>;
  update(
    playhead: Playhead | undefined,
    source: string | null | undefined,
    server?: RoomServer,
  ): void;
}

/** Stays until `signal` aborts. `onChange` asks the owner to call `update()`. */
export function joinRoom(
  { room, name, hostKey }: PaceOptions,
  signal: AbortSignal,
  onChange: () => void,
  emit: (type: string, detail: object) => void,
  hold: () => IdleReason | undefined,
  positionMs: () => number,
  nudge: typeof createNudger,
): Membership {
  const key = crypto.getRandomValues(new BigUint64Array(2)).join('-');
  const outbox = createOutbox(onChange);
  let link: Link | undefined;
  let linkedSource: string | null | undefined;
  let follower: Follower | undefined;
  let followedPlayhead: Playhead | undefined;
  let connected = false;
  let you: string | undefined;
  let rules: RoomRules | undefined;
  let timeline: Timeline | undefined;
  let members: Member[] = [];
  let mayControl = false;
  /** Whether this connection has offered a timeline to a room that has none. */
  let offered = false;
  let told: { gist: string; offsetMs?: number; atMs: number } | undefined;
  let announced = '';

  const readRoom = (): RoomState => {
    const joined = follower?.blocked() ? 'blocked' : 'joined';
    return {
      status: membership.refused ? 'refused' : connected ? joined : 'connecting',
      reason: membership.refused,
      members,
      you,
      mayControl,
      waiting: connected && timeline!.waiting,
    };
  };

  const onMessage = (message: ServerMessage): void => {
    if (message.type === 'welcome') {
      ({ you, rules, timeline, members } = message);
      connected = true;
      offered = false;
      told = undefined;
    } else if (message.type === 'timeline' && timeline) {
      if (message.timeline.version > timeline.version) timeline = message.timeline;
      outbox.acknowledge(message.ack);
    } else if (message.type === 'members') members = message.members;
    mayControl = rules?.control === 'anyone' || members.some(({ id, host }) => host && id === you);
    onChange();
  };

  const disconnect = (): void => {
    connected = false;
    members = [];
    outbox.reset();
  };

  const connect = ([roomsUrl, infoUrl]: RoomServer): void => {
    if (!roomsUrl) return void (membership.refused = 'no-rooms');
    const url = `${new URL(roomsUrl, infoUrl).href.replace(/^http/, 'ws')}/${encodeURIComponent(room!)}`;
    link = openLink(url, {
      greeting: () => ({
        type: 'join',
        key,
        name,
        hostKey,
        timeline: timeline?.version ? timeline : undefined,
      }),
      onMessage,
      onClose(refusal) {
        disconnect();
        membership.refused = refusal;
        onChange();
      },
    });
  };

  const tell = (state?: MemberState, exactMs?: number): void => {
    if (!state || !connected) return;
    const { version } = timeline!;
    const offsetMs = exactMs && Math.round(exactMs);
    const gist = state + version;
    const atMs = performance.now();
    if (
      gist === told?.gist &&
      (offsetMs === told.offsetMs || atMs < told.atMs + STATUS_INTERVAL_MS)
    )
      return;
    told = { gist, offsetMs, atMs };
    link!.send({ type: 'status', state, version, offsetMs });
  };

  const step = (): void => {
    const held = hold();
    const command = follower?.takeCommand();
    if (!follower || !timeline || held !== 'room') {
      follower?.release(held === 'ad');
      return tell('away');
    }
    if (command && mayControl) outbox.add(command);

    const serverMs = link?.serverMs();
    if (serverMs === undefined) return;
    if (connected && mayControl && !timeline.version && !offered) {
      offered = true;
      outbox.add(follower.describe());
    }
    if (connected) {
      outbox.flush((due, n, agoMs) =>
        link!.send({ type: 'command', n, atMs: serverMs - agoMs, ...due }),
      );
    }
    if (outbox.pending()) return;
    // The member that it waits for, or the end of the wait, may never be heard of.
    if (connected || !timeline.waiting) tell(...follower.follow(timeline, serverMs));
  };

  const arrange: Membership['update'] = (playhead, source, server) => {
    if (membership.refused) playhead = source = undefined;
    if (source !== linkedSource) {
      link?.destroy();
      link = undefined;
      linkedSource = source;
      disconnect();
    }
    if (source && server && !link) connect(server);

    if (playhead !== followedPlayhead) {
      follower?.destroy();
      follower = undefined;
      followedPlayhead = playhead;
    }
    if (playhead && playhead.media.readyState >= HAVE_CURRENT_DATA) {
      follower ??= createFollower(playhead, positionMs, onChange, nudge);
    }
  };

  const membership: Membership = {
    state() {
      const nudger = follower?.nudger();
      const nudging = nudger && { mode: nudger.mode(), shiftMs: Math.abs(nudger.shiftMs()) };
      return { ...nudging, room: readRoom() };
    },
    update(...given) {
      if (signal.aborted) return;
      arrange(...given);
      step();
      const detail = readRoom();
      const gist = JSON.stringify(detail);
      if (gist === announced) return;
      announced = gist;
      // Once this update is over, so that a listener can act on the player.
      queueMicrotask(() => signal.aborted || emit('room', detail));
    },
  };

  document.addEventListener('visibilitychange', onChange, { signal });
  signal.addEventListener('abort', () => arrange(undefined, undefined));
  return membership;
}
