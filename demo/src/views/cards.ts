import type { Audience } from '../audience.js';
import { find, instantiate, part, setAttribute, setIcon, setText } from '../dom.js';
import { modeOf } from '../reading.js';
import type { Viewer } from '../viewer.js';
import { showTag } from './swatches.js';
import type { View } from './view.js';

/** One card for each viewer: its picture, speed, tag and actions. */
export function cards(audience: Audience): View {
  const list = find('#viewers');
  const shown = new Map<Viewer, HTMLElement>();

  return () => {
    for (const [viewer, card] of shown) {
      if (audience.viewers.includes(viewer)) continue;
      if (card.contains(document.activeElement)) find('#add').focus({ preventScroll: true });
      card.remove();
      shown.delete(viewer);
    }
    for (const viewer of audience.viewers) {
      const card = shown.get(viewer) ?? list.appendChild(createCard(viewer, audience));
      shown.set(viewer, card);
      updateCard(card, viewer);
    }
  };
}

function createCard(viewer: Viewer, audience: Audience): HTMLElement {
  const card = instantiate('#viewer-card');
  part(card, 'screen').prepend(viewer.video);
  setText(part(card, 'number'), String(viewer.number));
  setText(part(card, 'name'), viewer.kind.name);
  setText(part(card, 'format'), viewer.kind.format);

  const button = (name: string, label: string, action: () => void): void => {
    part(card, name).setAttribute('aria-label', `${label}: viewer ${viewer.number}`);
    part(card, name).title = label;
    part(card, name).addEventListener('click', action);
  };
  button('knock', 'Knock behind', () => audience.knock(viewer));
  button('listen', 'Listen', () => audience.toggleSound(viewer));
  button('remove', 'Remove', () => audience.remove(viewer));
  return card;
}

function updateCard(card: HTMLElement, { video, pace, failed }: Viewer): void {
  const mode = modeOf(video.playbackRate);
  setAttribute(card, 'data-mode', mode);
  setIcon(part(card, 'speed-icon'), mode);
  setText(part(card, 'speed'), `${video.playbackRate.toFixed(2)}×`);
  showTag(part(card, 'tag'), pace.state.tag);
  setAttribute(part(card, 'listen'), 'aria-pressed', !video.muted);
  setIcon(part(card, 'listen-icon'), video.muted ? 'muted' : 'sound');
  part(card, 'fault').hidden = !failed;
}
