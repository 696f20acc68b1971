import { now } from '../clock.js';
import type { Tier } from '../coloring/plan.js';
import { Tagger } from '../coloring/tagger.js';
import type { Library } from '../library/library.js';
import type { OriginSettings } from '../options.js';
import { Pacer } from '../pacing/pacer.js';
import { repeat } from '../repeat.js';
import { MemoryRoomStore } from '../rooms/memory-store.js';
import { inSlices, type Work } from '../slices.js';
import { Cluster } from './cluster.js';
import { LocalTagging } from './local-tagging.js';
import { RedisLink } from './redis-link.js';
import { SharedPacing } from './shared-pacing.js';
import { SharedRoomStore } from './shared-rooms.js';
import { SharedTagging } from './shared-tagging.js';
import type { State } from './state.js';
import { StateFile } from './state-file.js';

export type { Pacing, State, StateHealth, Tagging } from './state.js';

/** A crash loses the counts of this long, or of one window if that is shorter. */
const SAVE_EVERY_MS = 30_000;

export interface StateSources {
  library: Pick<Library, 'ready' | 'titles' | 'onChange'>;
  /** The tiers of the topology, if there is one. If this rejects, so does `ready`. */
  tiers?: Promise<readonly Tier[] | undefined>;
}

/** Give `rooms` to a `RoomServer`, and `pacer` and `tagger` to the handlers. */
export function openState(settings: OriginSettings, sources: StateSources): State {
  const { redis, stateDir, windowMs, reportIntervalMs, onProblem } = settings;
  const { library } = sources;
  const cluster = redis ? new Cluster(new RedisLink(redis, onProblem), onProblem) : undefined;
  const file = stateDir ? new StateFile(stateDir, onProblem) : undefined;
  const pacer = new Pacer({ ...settings, capacityBytes: settings.edgeCapacityBytes });
  const sharedPacing = cluster && new SharedPacing(pacer, cluster, settings);
  const tagging = cluster ? new SharedTagging(cluster, settings) : new LocalTagging();
  const rooms = cluster
    ? new SharedRoomStore(cluster, settings)
    : new MemoryRoomStore(settings, now);

  const life = new AbortController();
  const until = { signal: life.signal, onProblem };
  const every = (restMs: number, work: (nowMs: number) => Work): void =>
    repeat(
      () => inSlices(work(now())),
      () => restMs,
      until,
    );
  let save: (() => Promise<void>) | undefined;
  let closed: Promise<void> | undefined;

  async function start(): Promise<void> {
    const [tiers, saved] = await Promise.all([sources.tiers, file?.load(), library.ready]);
    const tagger = new Tagger({ ...settings, tiers }, now());
    tagger.setTitles(library.titles(), now());
    if (saved) tagger.restore(saved, now());
    tagging.start(tagger, library.titles());
    library.onChange(() => tagging.setTitles(library.titles()));

    every(Math.min(windowMs / 20, 1000), (nowMs) => tagging.advancing(nowMs));
    every(reportIntervalMs / 2, (nowMs) => pacer.advancing(nowMs));
    if (sharedPacing) every(10 * reportIntervalMs, (nowMs) => sharedPacing.sweeping(nowMs));
    save = file && (() => file.save(tagger.snapshot()));
    if (save) repeat(save, () => Math.min(SAVE_EVERY_MS, windowMs), until);
  }
  const ready = start();
  // A caller may want only the rooms.
  ready.catch(() => undefined);

  async function close(): Promise<void> {
    life.abort();
    rooms.close();
    tagging.close();
    await Promise.all([save?.(), cluster?.close()]);
  }

  return {
    pacer: sharedPacing ?? pacer,
    tagger: tagging,
    rooms,
    ready,
    health: () => ({
      store: cluster ? 'redis' : 'memory',
      connected: cluster?.link.isUp ?? true,
      origins: cluster?.size ?? 1,
      droppedMessages: cluster?.droppedMessages ?? 0,
    }),
    close: () => (closed ??= close()),
  };
}
