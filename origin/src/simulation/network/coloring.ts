/** The origin's tagger, with its word passed to the edges whenever it has had a look. */
import { COLOR_AREA_SHARE } from '../../coloring/plan.js';
import { Tagger } from '../../coloring/tagger.js';
import { budgetTiers } from '../../planning/topology/costs.js';
import { LOOKS_PER_WINDOW } from '../../popularity/thresholds.js';
import type { NetworkSetting } from './cache-network.js';
import type { Design } from './design.js';
import type { Store } from './stores.js';

/** So many that no title's class is left to chance. */
const KNOWN_VIEWINGS = 1e8;

export class Coloring {
  /** By title. */
  readonly tags: string[] = [];
  private readonly tagger: Tagger;
  private lookAtMs = 0;

  constructor(
    private readonly setting: NetworkSetting,
    { policy }: Design,
    private readonly stores: readonly Store[],
  ) {
    const { topology, catalog, capacityBytes, windowMs, shares, tagging } = setting;
    // The tagger leaves room for a small area, so one that has none is described as larger.
    const areaShare = policy === 'color-only' ? COLOR_AREA_SHARE : 1;
    const tiers = budgetTiers(topology, (edge) =>
      Math.max(1, Math.ceil((edge.capacityBytes ?? capacityBytes) / areaShare)),
    );
    this.tagger = new Tagger({ ...tiers[0]!, tiers, windowMs }, 0);
    if (tagging === 'known') {
      this.tagger.setTitles(catalog.paced.slice(0, shares.length), 0);
      shares.forEach((share, rank) =>
        this.tagger.countViewings(catalog.paced[rank]!.id, share * KNOWN_VIEWINGS, 0),
      );
      this.tagger.advance(windowMs);
      this.publish(0);
    } else {
      this.tagger.setTitles(catalog.paced, 0);
    }
  }

  count(titleId: string, viewerId: string, nowMs: number): void {
    if (this.setting.tagging === 'known') return;
    if (nowMs >= this.lookAtMs) {
      const lookMs = this.setting.windowMs / LOOKS_PER_WINDOW;
      this.lookAtMs = (Math.floor(nowMs / lookMs) + 1) * lookMs;
      this.tagger.advance(nowMs);
      this.publish(nowMs);
    }
    this.tagger.countViewer(titleId, viewerId, nowMs);
  }

  private publish(nowMs: number): void {
    this.setting.catalog.paced.forEach(({ id }, title) => {
      const tag = this.tagger.standing(id)?.tag;
      if (tag === undefined || tag === this.tags[title]) return;
      this.tags[title] = tag;
      for (const store of this.stores) store.setTag?.(id, tag, nowMs);
    });
  }
}
