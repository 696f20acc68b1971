import type { createNudger, Nudger } from '../pacing/nudger.js';
import type { Playhead } from '../pacing/playhead.js';
import type { Command, MemberState, Timeline } from '../protocol/room.js';
import { takeControls } from './controls.js';
import { DEAD_BAND_MS, READING_INTERVAL_MS, watchDrift } from './drift.js';
import { isStill, positionAt } from './protocol.js';

/** A nudge makes this up in 20 s. Beyond it, a jump is the lesser evil. */
const FAR_MS = 1000;
/** The same just after a command, when the picture has been interrupted anyway. */
const FAR_AFTER_COMMAND_MS = 150;
/** A member that is ahead by less waits for the room. Seeking back could land it in a gap. */
const LONGEST_WAIT_MS = 3000;
/** How far ahead of a moving room a seek aims. It doubles each time that it was not enough. */
const FIRST_ALLOWANCE_MS = 750;
const LAST_ALLOWANCE_MS = 12_000;
/** The allowance is also at least this many times what the last seek took. */
const SEEK_MARGIN = 1.25;
/** After this long without a seek, a device is no longer taken for slow. */
const CALM_MS = 30_000;
/** The most that is allowed for the time from `play()` until the playhead moves. */
const MAX_START_LAG_MS = 250;
/** Rounding would put a position on the boundary of two frames on either side of it. */
const INTO_FRAME_MS = 0.1;
const HAVE_FUTURE_DATA = 3;

/** Holds one element, with one source, to a timeline. */
export interface Follower {
  nudger(): Nudger;
  blocked(): boolean;
  /** What the viewer has done since the last call, if anything. */
  takeCommand(): Command | undefined;
  /** All of the element's state, for a room that has none. */
  describe(): Command;
  /** Takes the next step toward the timeline. The state is undefined while it is too soon to say. */
  follow(timeline: Timeline, serverMs: number): [state?: MemberState, offsetMs?: number];
  /** Leaves the element alone until the next `follow`. An ad gets normal speed. */
  release(isAd?: boolean): void;
  destroy(): void;
}

/**
 * A member that is out of place is cued: paused at a point that the room has yet to reach, and
 * played as the room gets there. So however long a seek takes, within its allowance, one is enough.
 * `onChange` asks the owner to call `takeCommand()` and `follow()`.
 */
export function createFollower(
  playhead: Playhead,
  positionMs: () => number,
  onChange: () => void,
  nudge: typeof createNudger,
): Follower {
  const { media } = playhead;
  const life = new AbortController();
  const controls = takeControls(media, onChange, life.signal);
  const drift = watchDrift(media, onChange, nudge);
  let followed: Timeline | undefined;
  /** From a command until the element has been put in place for it. */
  let commanded = true;
  /** On its way to a room that was moving without it. The room does not wait for that. */
  let catchingUp = true;
  /** Paused while out of sight, as phones do to a page in the background. */
  let setAside = false;
  /** A pause leaves a frame near `currentTime` on show. Only a seek shows the very one. */
  let showsExactFrame = false;
  /** Seeking for a command, in the hope of being done before the room starts. */
  let racesLead = false;
  let allowanceMs = FIRST_ALLOWANCE_MS;
  let soughtAtMs = -Infinity;
  /** How long the last seek took. Undefined until it is over. */
  let seekTookMs: number | undefined = 0;
  let startLagMs = 0;
  let measuresStart = false;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const wakeIn = (ms: number): void => {
    clearTimeout(timer);
    timer = setTimeout(onChange, ms);
  };
  const isHidden = (): boolean => document.hidden && document.pictureInPictureElement !== media;
  const isReady = (): boolean => !media.seeking && media.readyState >= HAVE_FUTURE_DATA;
  const endMs = (): number => positionMs() + (media.duration - media.currentTime) * 1000;
  const seekTo = (ms: number): void => {
    controls.seekBy(ms - positionMs() + INTO_FRAME_MS);
    showsExactFrame = true;
  };

  const standAt = (targetMs: number): void => {
    controls.pause();
    if (commanded && (!showsExactFrame || Math.abs(positionMs() - targetMs) > 1)) seekTo(targetMs);
    commanded = catchingUp = false;
  };

  /** Seeks to where the room will be, unless the last such seek was too recent. */
  const chase = (timeline: Timeline, serverMs: number): boolean => {
    const sinceMs = performance.now() - soughtAtMs;
    if (sinceMs > CALM_MS) allowanceMs = FIRST_ALLOWANCE_MS;
    else if (!commanded) {
      if (!isReady() || sinceMs < 2 * allowanceMs) return false;
      allowanceMs *= 2;
    }
    const neededMs = SEEK_MARGIN * (seekTookMs ?? 0);
    allowanceMs = Math.min(Math.max(allowanceMs, neededMs), LAST_ALLOWANCE_MS);
    soughtAtMs = performance.now();
    seekTookMs = undefined;
    const hasLead = serverMs < timeline.atMs;
    catchingUp ||= !hasLead && !commanded;
    // A hidden tab cannot count on the timer that would end a cue.
    if (!isHidden()) controls.pause();
    seekTo(positionAt(timeline, serverMs + (hasLead || isHidden() ? 0 : allowanceMs)));
    return true;
  };

  const moveWith = (timeline: Timeline, serverMs: number): void => {
    const { atMs, rate } = timeline;
    /** How long the room will take to get to the playhead. */
    const aheadMs = (): number => (positionMs() - timeline.positionMs) / rate + atMs - serverMs;
    const leadMs = Math.max(0, atMs - serverMs);
    // A seek that lost the race has filled the buffer, so a second is quicker than a long nudge.
    if (racesLead && !media.seeking) {
      racesLead = false;
      commanded ||= !leadMs;
    }
    const farMs = commanded ? FAR_AFTER_COMMAND_MS : FAR_MS;
    // While the room has yet to start, a seek costs nothing.
    const behindMs = commanded && leadMs ? DEAD_BAND_MS : farMs;
    const isAstray =
      (commanded && media.ended) ||
      aheadMs() - leadMs < -behindMs ||
      aheadMs() - leadMs > Math.max(LONGEST_WAIT_MS, allowanceMs + farMs);
    const sought = isAstray && chase(timeline, serverMs);
    if (!sought && !isAstray && !isHidden() && aheadMs() > (leadMs ? startLagMs : farMs))
      controls.pause();
    if (commanded) racesLead = leadMs > 0 && media.seeking;
    commanded = false;

    if (media.paused) {
      drift.rest();
      const waitMs = aheadMs() - startLagMs;
      if (waitMs > 1 && !isHidden() && (sought || !isAstray)) return wakeIn(waitMs);
      // `play()` would start the title over.
      if (media.ended) return;
      measuresStart = isReady() && Math.abs(waitMs) < READING_INTERVAL_MS / 4;
      controls.play();
    } else if (playhead.state() === 'p') {
      catchingUp = false;
      const medianMs = drift.correct(aheadMs() * rate);
      if (measuresStart && medianMs !== undefined) {
        startLagMs = Math.min(Math.max(0, startLagMs - medianMs / rate), MAX_START_LAG_MS);
        measuresStart = false;
      }
    } else drift.rest();
    showsExactFrame = false;
    wakeIn(READING_INTERVAL_MS);
  };

  const release = (isAd?: boolean): void => {
    clearTimeout(timer);
    drift.rest();
    if (isAd) drift.setSpeed(1);
    commanded = true;
  };

  return {
    nudger: () => drift.nudger(),
    blocked: () => controls.blocked(),
    describe: () => ({
      paused: media.paused,
      positionMs: positionMs(),
      rate: media.playbackRate || 1,
    }),

    takeCommand() {
      const wasBlocked = controls.blocked();
      const { paused, sought } = controls.take();
      const rate = drift.takeChoice();
      const command: Command = {};
      const wasAside = setAside;
      setAside = isHidden() && (paused ?? setAside);
      // To play after being kept from it is to rejoin.
      if (paused !== undefined && !setAside && !wasAside && !wasBlocked) command.paused = paused;
      if (wasAside || wasBlocked) commanded = true;
      // All should stop on the frame that this viewer saw, if it was with the room.
      if (sought || (command.paused && !catchingUp)) command.positionMs = positionMs();
      if (sought) showsExactFrame = media.paused;
      if (rate) command.rate = rate;
      if (!Object.keys(command).length) return;
      release();
      return command;
    },

    follow(timeline, serverMs) {
      clearTimeout(timer);
      const stands = isStill(timeline);
      if (timeline !== followed) {
        // A timeline that goes on as before, as after a reconnection, interrupts nothing.
        const changes =
          !followed ||
          stands ||
          isStill(followed) ||
          Math.abs(positionAt(followed, serverMs) - positionAt(timeline, serverMs)) >
            FAR_AFTER_COMMAND_MS;
        if (changes) release();
        else drift.rest();
        followed = timeline;
      }
      if (media.error) return ['away'];
      if (isReady()) seekTookMs ??= performance.now() - soughtAtMs;
      const hasSpeed = drift.setSpeed(timeline.rate);
      if (!hasSpeed) wakeIn(READING_INTERVAL_MS);

      const roomMs = positionAt(timeline, serverMs);
      const isOver = roomMs >= endMs();
      if (isOver) {
        // The last of the title plays out.
        drift.rest();
        if (!media.ended && (media.paused || endMs() - positionMs() > FAR_MS)) standAt(endMs());
      } else if (stands) {
        drift.rest();
        standAt(roomMs);
      } else if (setAside || controls.blocked()) {
        release();
        catchingUp = true;
      } else moveWith(timeline, serverMs);

      const offsetMs = positionMs() - (isOver ? endMs() : roomMs);
      if (controls.blocked() || setAside || (catchingUp && !isOver)) return ['away', offsetMs];
      if (isOver || isReady()) return ['ready', offsetMs];
      // A seek that ends within the lead holds nobody up.
      return !stands && serverMs < timeline.atMs ? [] : ['buffering', offsetMs];
    },

    release,
    destroy() {
      life.abort();
      clearTimeout(timer);
      drift.nudger().destroy();
    },
  };
}
