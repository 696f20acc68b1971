import type { Mode } from './protocol/hint.js';
import type { Member, MemberState } from './protocol/room.js';
import type { PopularityClass, Tag } from './protocol/tag.js';

export type { Member, MemberState, Mode, PopularityClass, Tag };

export interface PaceOptions {
  /**
   * Where Paceline is mounted, such as `https://video.example.com/paceline`. Without it the SDK
   * follows the media's `Link` header; a bare element tries the root of the media's host.
   */
  server?: string;
  /** False leaves the player's forward buffer alone. Default: true. */
  forwardBuffer?: boolean;
  /** False fetches segments from their own URLs, though the server lists edges. Default: true. */
  routing?: boolean;
  /** The first value of {@link Pace.enabled}. Default: true. */
  enabled?: boolean;
  /** The id of a room to watch in, from `POST /api/rooms`. Media from elsewhere needs `server`. */
  room?: string;
  /** What the room's other members see this one as. */
  name?: string;
  /** Makes this member the room's host. It comes with the id. */
  hostKey?: string;
}

/** Why a viewer cannot be steered. Of several, the first in this list is given. */
export type IdleReason =
  /** `enabled` is false, or `destroy()` was called. */
  | 'disabled'
  | 'ad'
  /** The player's own catch-up, such as for live latency, owns the rate. */
  | 'catch-up'
  /** The viewer follows a room, and no hints. */
  | 'room'
  /** The media at the playhead is retimed: its change of speed is built in. */
  | 'retimed'
  /** The viewer, the page or an extension chose a speed. */
  | 'chosen-rate'
  /** No Paceline server has been found, or it does not answer. */
  | 'no-server'
  /** Paused, ended, failed or not started, as when autoplay is blocked. */
  | 'paused'
  /** Starting, seeking or stalled. */
  | 'buffering';

export type RoomStatus =
  /** Not yet in the room, or on the way back after losing the connection. */
  | 'connecting'
  | 'joined'
  /** In the room, but the browser will not play until the viewer clicks or presses a key. */
  | 'blocked'
  /** For good. The player is on its own. */
  | 'refused';

export type RoomRefusal =
  /** No such room, or it has expired. */
  | 'unknown'
  | 'full'
  | 'forbidden'
  /** The server would not accept what this member sent. */
  | 'refused'
  /** The server has no rooms. */
  | 'no-rooms';

export interface RoomState {
  status: RoomStatus;
  /** Why the status is `refused`. */
  reason: RoomRefusal | undefined;
  /** Everyone in the room, this member included. Empty while there is no connection. */
  members: Member[];
  /** The `id` of this member. */
  you: string | undefined;
  /** Whether this member's play, pause, seek and speed reach the others, or are undone. */
  mayControl: boolean;
  /** Whether the room stands still for a member who is buffering. */
  waiting: boolean;
}

export interface PaceState {
  mode: Mode;
  /** The element's playback rate, whoever set it. */
  rate: number;
  tag: Tag | undefined;
  popularity: PopularityClass | undefined;
  /** The name of the edge that the SDK sends segment requests to, if it does. */
  edge: string | undefined;
  /** What is left to gain (`fast`) or lose (`slow`). Zero in mode `normal`. */
  shiftMs: number;
  /** The playhead, counted from the title's first frame: the same picture in every player. */
  positionMs: number;
  /** Undefined while the viewer plays and follows hints. */
  idle: IdleReason | undefined;
  /** Given the `room` option, from when the code for rooms has loaded. */
  room?: RoomState;
}

export type PaceChangeEvent = CustomEvent<PaceState>;

export type PaceRoomEvent = CustomEvent<RoomState>;

export type PaceSegmentEvent = CustomEvent<{
  /** The URL that answered. */
  url: string;
  /** Its `Cache-Status` header (RFC 9211), in which the cache nearest the viewer comes last. */
  cacheStatus: string | undefined;
}>;

export interface PaceEventMap {
  /** `mode`, `rate`, `tag`, `popularity`, `edge` or `idle` has changed. */
  change: PaceChangeEvent;
  /** hls.js or Shaka has received a segment or an init segment. */
  segment: PaceSegmentEvent;
  /** Anything in `state.room` has changed, a member's offset included. */
  room: PaceRoomEvent;
}

/** The SDK, attached to one player. */
export interface Pace extends EventTarget {
  /** A fresh snapshot on each read. */
  readonly state: PaceState;
  /** While false the viewer still reports, so others may come to it, but is never nudged. */
  enabled: boolean;
  /** Set it while an ad plays that the player does not know as one. */
  adPlaying: boolean;
  /** Leaves the player as it was found. Safe to call twice. */
  destroy(): void;

  addEventListener<Type extends keyof PaceEventMap>(
    type: Type,
    listener: (event: PaceEventMap[Type]) => void,
    options?: boolean | AddEventListenerOptions,
  ): void;
  addEventListener(...args: Parameters<EventTarget['addEventListener']>): void;
  removeEventListener<Type extends keyof PaceEventMap>(
    type: Type,
    listener: (event: PaceEventMap[Type]) => void,
    options?: boolean | EventListenerOptions,
  ): void;
  removeEventListener(...args: Parameters<EventTarget['removeEventListener']>): void;
}
