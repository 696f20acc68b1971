import { find, instantiate, part, setText } from '../dom.js';
import type { Network } from '../edges/network.js';
import { tint } from './swatches.js';
import type { View } from './view.js';

const kilobytes = (bytes: number): string => Math.round(bytes / 1000).toLocaleString('en');

/** Each edge: how full it is, and which titles have its color. */
export function edges(network: Network): View {
  const list = find('#edges');

  return () => {
    find('#unreachable').hidden = network.reachable;
    network.stats.forEach(({ name, color, storedBytes, capacityBytes }, index) => {
      const item = (list.children[index] ?? list.appendChild(instantiate('#edge'))) as HTMLElement;
      const own = network.titles.filter(({ tag }) => tag[color.indexOf('1')] === '1');
      const names = own.map(({ id }) => id).sort();
      tint(item, color);
      item.style.setProperty('--full', String(storedBytes / capacityBytes));
      setText(part(item, 'name'), name);
      setText(part(item, 'titles'), names.join(', ') || 'No titles');
      setText(part(item, 'stored'), `${kilobytes(storedBytes)} of ${kilobytes(capacityBytes)} kB`);
    });
  };
}
