/** A playing viewer does not seek by less. Players do, to get out of a stall. */
const SMALL_JUMP_SECONDS = 0.35;
/** How near to the edges of a gap in the buffer a player takes off and lands. */
const GAP_EDGE_SECONDS = 0.5;
/** An element reports the time that it was given to within this. */
const SAME_SECONDS = 0.002;

/** What someone else did to the element. */
export interface Action {
  paused?: boolean;
  sought?: boolean;
}

/**
 * Plays, pauses and seeks an element, and tells what the viewer did from what the SDK or the player
 * did. It compares the element with how it was left: events come late and merge, so counting them
 * would sooner or later echo a command or swallow one.
 */
export interface Controls {
  /** The browser refused to play, and has not played since. */
  blocked(): boolean;
  play(): void;
  pause(): void;
  seekBy(ms: number): void;
  /** What the viewer has done since the last call. */
  take(): Action;
}

export function takeControls(
  media: HTMLMediaElement,
  onChange: () => void,
  signal: AbortSignal,
): Controls {
  let { paused } = media;
  let blocked = false;
  let sought = false;
  /** Whether the `seeking` event that is on its way has been accounted for. */
  let seekKnown = false;
  let lastSeconds = 0;
  let lastRate = 0;
  let lastAtMs = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const remember = (): void => {
    paused = media.paused;
    lastSeconds = media.currentTime;
    lastRate = paused || media.seeking || media.readyState < 3 ? 0 : media.playbackRate;
    lastAtMs = performance.now();
  };

  const crossesGap = (from: number, to: number): boolean => {
    const { buffered } = media;
    for (let at = 0; at < buffered.length; at++) {
      const start = buffered.start(at);
      const isLanding = from < start && to > start - SAME_SECONDS && to < start + GAP_EDGE_SECONDS;
      const gapStart = at ? buffered.end(at - 1) : start;
      if (isLanding && from > gapStart - GAP_EDGE_SECONDS) return true;
    }
    return false;
  };

  const judgeSeek = (): void => {
    const to = media.currentTime;
    const from = lastSeconds + ((performance.now() - lastAtMs) / 1000) * lastRate;
    // A paused viewer may step by a single frame.
    const leastSeconds = paused && media.paused ? SAME_SECONDS : SMALL_JUMP_SECONDS;
    if (Math.abs(to - from) > leastSeconds && !crossesGap(lastSeconds, to)) sought = true;
  };

  const take = (): Action => {
    if (media.seeking) judgeSeek();
    const action: Action = { sought };
    // The element pauses by itself at the end, and on an error.
    if (media.paused !== paused && !media.ended && !media.error) action.paused = media.paused;
    if (!media.paused) blocked = false;
    sought = false;
    seekKnown ||= media.seeking;
    remember();
    return action;
  };

  const play = (): void => {
    media.play().catch((error: Error) => {
      if (error.name !== 'NotAllowedError' || signal.aborted) return;
      blocked = true;
      onChange();
    });
    remember();
  };

  // A seek can be over before any look at the element has caught it.
  const onSeeking = (): void => {
    if (!seekKnown) judgeSeek();
    seekKnown = false;
  };
  media.addEventListener('seeking', onSeeking, { signal, capture: true });

  const onGesture = (): void => {
    if (!blocked) return;
    clearTimeout(timer);
    // After the click has had its own effect: a play button would toggle our play back off.
    timer = setTimeout(() => {
      if (blocked && media.paused) play();
      onChange();
    });
  };
  for (const type of ['click', 'keyup']) {
    window.addEventListener(type, onGesture, { signal, capture: true });
  }
  signal.addEventListener('abort', () => clearTimeout(timer));
  remember();

  return {
    blocked: () => blocked,
    play,
    pause() {
      if (!media.paused) media.pause();
      remember();
    },
    seekBy(ms) {
      media.currentTime = Math.max(0, media.currentTime + ms / 1000);
      seekKnown = true;
      remember();
    },
    take,
  };
}
