import type { Audience } from '../audience.js';
import { find, openSecondWindow, setAttribute, setIcon } from '../dom.js';
import type { View } from './view.js';

export function controls(audience: Audience): View {
  const button = (id: string, action: () => unknown): HTMLElement => {
    const element = find(id);
    element.addEventListener('click', action);
    return element;
  };
  const pacing = button('#pacing', () => audience.setPacing(!audience.pacing));
  const add = button('#add', () => audience.add());
  const play = button('#play', () => audience.setPlaying(!audience.playing));
  button('#window', openSecondWindow);
  button('#restart', () => audience.start());

  return () => {
    setAttribute(pacing, 'aria-checked', audience.pacing);
    // A button that is really disabled would drop the keyboard's focus.
    setAttribute(add, 'aria-disabled', audience.full);
    for (const name of ['aria-label', 'title'])
      setAttribute(play, name, audience.playing ? 'Pause' : 'Play');
    setIcon(find('use', play), audience.playing ? 'pause' : 'play');
    play.classList.toggle('inviting', !audience.playing);
  };
}
