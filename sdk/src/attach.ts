import { guard, listen, onAbort } from './events.js';
import { createNudger } from './pacing/nudger.js';
import { watchPlayhead, type Playhead } from './pacing/playhead.js';
import type { Adapter, HeaderReader, Player, ResponseKind } from './players/player.js';
import { getParam } from './protocol/query.js';
import { popularityOf } from './protocol/tag.js';
import { startViewing, type Viewer, type Viewing } from './reporting/viewing.js';
import type { Membership, RoomServer } from './rooms/membership.js';
import type { IdleReason, Pace, PaceOptions, PaceState } from './types.js';

/** Joins a player, through its adapter, to a viewing of whatever it loads. */
export function attach(adapter: Adapter, options: PaceOptions = {}): Pace {
  const life = new AbortController();
  const { signal } = life;
  const events = new EventTarget();
  let enabled = options.enabled ?? true;
  let adPlaying = false;
  let pageGone = false;
  let playhead: Playhead | undefined;
  let viewing: Viewing | undefined;
  let source: string | null | undefined;
  let announced = '';
  let membership: Membership | undefined;
  let roomServer: RoomServer | undefined;

  const emit = (type: string, detail: object): boolean =>
    events.dispatchEvent(new CustomEvent(type, { detail }));

  /** The playhead on the player's own clock, from the first frame. */
  const playedMs = (): number =>
    playhead ? Math.max(0, playhead.seconds() - (player.firstFrameSeconds?.() ?? 0)) * 1000 : 0;

  /** The speed that is built into the media at the playhead. */
  const builtInRate = (): number => {
    const retimed = viewing?.retimed();
    if (retimed) return playedMs() >= retimed.untilMs! ? 1 : retimed.rate;
    // A bare element shows no headers.
    return +(getParam(source ?? '', 'rate') ?? 1) || 1;
  };

  /** Why the viewer does not follow hints, if it does not. */
  const hold = (): IdleReason | undefined => {
    if (!enabled || signal.aborted) return 'disabled';
    if (adPlaying) return 'ad';
    const busy = player.busy?.();
    if (busy) return busy;
    if (options.room && !membership?.refused) return 'room';
    if (builtInRate() !== 1) return 'retimed';
    if (playhead?.overruled()) return 'chosen-rate';
  };

  const positionMs = (): number => {
    const rate = builtInRate();
    return playedMs() * rate + (rate === 1 ? (viewing?.retimed()?.shiftMs ?? 0) : 0);
  };

  const readState = (): PaceState => {
    const tag = viewing?.tag();
    const playState = playhead?.state() ?? 'a';
    let idle = hold() ?? (viewing?.connected() ? undefined : 'no-server');
    if (playState !== 'p') idle ??= /[aef]/.test(playState) ? 'paused' : 'buffering';
    return {
      mode: playhead?.mode() ?? 'normal',
      rate: playhead?.media.playbackRate ?? 1,
      tag,
      popularity: tag ? popularityOf(tag) : undefined,
      edge: viewing?.edge(),
      shiftMs: Math.abs(playhead?.shiftMs() ?? 0),
      positionMs: positionMs(),
      idle,
      ...membership?.state(),
    };
  };

  const endViewing = (): void => {
    const ended = viewing;
    viewing = undefined;
    ended?.destroy();
  };

  /** Catches up with the player's element and source. */
  const sync = (): Viewing | undefined => {
    const media = signal.aborted ? null : player.media();
    const next = signal.aborted || pageGone ? null : player.source();
    if (next !== source) endViewing();
    source = next;
    if ((media ?? undefined) !== playhead?.media) {
      playhead?.destroy();
      playhead = media ? watchPlayhead(media, update) : undefined;
    }
    if (source) viewing ??= startViewing(source, viewer, options.server);
    return viewing;
  };

  let updating = false;
  const update = guard(() => {
    // Configuring a player makes it fire events, which lead back here.
    if (updating) return;
    updating = true;
    try {
      sync();
      if (playhead?.media.readyState) viewing?.search(player.opaque);
      viewing?.update();
      playhead?.update();
      membership?.update(playhead, source, roomServer);
    } finally {
      updating = false;
    }
    const detail = readState();
    const gist = [detail.mode, detail.rate, detail.tag, detail.edge, detail.idle].join();
    if (gist === announced || signal.aborted) return;
    announced = gist;
    emit('change', detail);
  });

  const viewer: Viewer = {
    sample() {
      if (!playhead) return;
      const held = hold();
      return {
        // The title stands still during an ad, whatever the element does.
        state: held === 'ad' ? 'a' : playhead.state(),
        follows: !held,
        rate: playhead.media.playbackRate * builtInRate(),
        positionMs: positionMs(),
        phaseMs: playhead.phaseMs(),
        clockMs: performance.now(),
      };
    },
    steer: (phaseMs) => playhead?.steer(phaseMs),
    onInfo({ forwardBufferMs, roomsUrl }, infoUrl, until) {
      roomServer ??= [roomsUrl, infoUrl];
      if (options.forwardBuffer !== false && forwardBufferMs > 0) {
        player.setForwardBuffer?.(forwardBufferMs / 1000, until);
      }
    },
    route(itinerary) {
      // If the code for it cannot be loaded, the player goes on with the URLs that it has.
      if (options.routing !== false) player.route?.(itinerary).catch(console.warn);
    },
    onChange: update,
  };

  const destroy = guard(() => {
    life.abort();
    sync();
  });

  // Ahead of the adapter's own undoing, since a viewing's changes lie on top of the adapter's.
  onAbort(signal, endViewing);

  const player: Player = adapter({
    signal,
    update,
    destroy,
    restart: guard(() => {
      // Loading resets the rate, which must not be taken for someone undoing a nudge.
      endViewing();
      playhead?.destroy();
      playhead = undefined;
      update();
    }),
    request: guard((url: string) => sync()?.request(url)),
    response: guard((url: string, header: HeaderReader, kind?: ResponseKind) => {
      sync()?.response(url, header, kind === 'source');
      if (viewing && kind === 'segment')
        emit('segment', { url, cacheStatus: header('cache-status') ?? undefined });
    }),
  });

  // A page that returns from the back-forward cache starts a new viewing.
  const onPage = ({ type }: Event): void => {
    pageGone = type === 'pagehide';
    update();
  };
  listen(window, 'pagehide pageshow', onPage, signal);
  update();

  if (options.room) {
    import('./rooms/membership.js')
      .then(({ joinRoom }) => {
        if (signal.aborted) return;
        membership = joinRoom(options, signal, update, emit, hold, positionMs, createNudger);
        update();
      })
      .catch(console.warn);
  }

  return Object.defineProperties(
    events,
    Object.getOwnPropertyDescriptors({
      destroy,
      get state() {
        return readState();
      },
      get enabled() {
        return enabled;
      },
      set enabled(value: boolean) {
        enabled = value;
        update();
      },
      get adPlaying() {
        return adPlaying;
      },
      set adPlaying(value: boolean) {
        adPlaying = value;
        update();
      },
    }),
  ) as Pace;
}
