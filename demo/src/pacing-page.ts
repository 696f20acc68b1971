import { Audience } from './audience.js';
import { prefersStillness } from './dom.js';
import { Network } from './edges/network.js';
import { packS } from './reading.js';
import { cards } from './views/cards.js';
import { controls } from './views/controls.js';
import { edges } from './views/edges.js';
import { gap } from './views/gap.js';
import { shelf } from './views/shelf.js';
import { sources } from './views/sources.js';
import { OtherWindows } from './windows.js';

/** At this pace the chart's lines grow by a pixel or two at a time. */
const TICK_MS = 100;

export function showPacing(): void {
  const network = new Network();
  const audience = new Audience(!prefersStillness(), network, () => queueMicrotask(render));
  const otherWindows = new OtherWindows(() => (audience.playing ? audience.readings : []));
  const views = [
    controls(audience),
    cards(audience),
    gap(audience),
    sources(audience, network),
    shelf(network),
    edges(network),
  ];

  function render(): void {
    const readings = [...audience.readings, ...(audience.playing ? otherWindows.readings : [])];
    for (const view of views) view({ nowS: performance.now() / 1000, readings });
  }

  setInterval(() => {
    render();
    otherWindows.announce();
  }, TICK_MS);

  void Promise.all([otherWindows.greet(), network.watch()]).then(() =>
    audience.start(packS(otherWindows.readings)),
  );
}
