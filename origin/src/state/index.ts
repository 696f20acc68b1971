import { now } from '../clock.js';
import type { Tier } from '../coloring/plan.js';
import { Tagger } from '../coloring/tagger.js';
import type { Library } from '../library/library.js';
import type { OriginSettings } from '../options.js';
import { Pacer } from '../pacing/pacer.js';
import { repeat } from '../repeat.js';
import { MemoryRoomStore } from '../rooms/memory-store.js';
import { inSlices } from '../slices.js';
import type { State } from './state.js';

export type { Pacing, State, StateHealth, Tagging } from './state.js';

export interface StateSources {
  library: Pick<Library, 'ready' | 'titles' | 'onChange'>;
  /** The tiers of the topology, if there is one. If this rejects, so does `ready`. */
  tiers?: Promise<readonly Tier[] | undefined>;
}

/** Give `rooms` to a `RoomServer`, and `pacer` and `tagger` to the handlers. */
export function openState(settings: OriginSettings, sources: StateSources): State {
  const { library } = sources;
  const life = new AbortController();
  const until = { signal: life.signal, onProblem: settings.onProblem };
  const pacer = new Pacer({ ...settings, capacityBytes: settings.edgeCapacityBytes });
  let tagger: Tagger | undefined;

  async function start(): Promise<void> {
    const [tiers] = await Promise.all([sources.tiers, library.ready]);
    const made = (tagger = new Tagger({ ...settings, tiers }, now()));
    const retag = (): void => made.setTitles(library.titles(), now());
    library.onChange(retag);
    retag();
    const lookMs = Math.min(settings.windowMs / 20, 1000);
    repeat(
      () => inSlices(made.advancing(now())),
      () => lookMs,
      until,
    );
    repeat(
      () => inSlices(pacer.advancing(now())),
      () => settings.reportIntervalMs / 2,
      until,
    );
  }
  const ready = start();
  ready.catch(() => undefined);

  return {
    pacer,
    tagger: {
      countViewer: (...args) => tagger?.countViewer(...args),
      countViewings: (...args) => tagger?.countViewings(...args),
      standing: (titleId) => tagger?.standing(titleId),
    },
    rooms: new MemoryRoomStore(settings, now),
    ready,
    health: () => ({ store: 'memory', connected: true, origins: 1, droppedMessages: 0 }),
    close: () => Promise.resolve(life.abort()),
  };
}
