import { create, find, instantiate, part, setAttribute, setIcon, setText } from '../dom.js';
import { CROWD_SIZE, sendCrowd } from '../edges/crowd.js';
import type { Network, Title } from '../edges/network.js';
import type { Source } from '../edges/source.js';
import { CLIP_ID, type Opening, type Player, openHls } from '../players.js';
import { showTag, sourceMark } from './swatches.js';
import type { View } from './view.js';

/** The short titles, their classes, and two ways to make one popular. */
export function shelf(network: Network): View {
  const list = find('#titles');
  const cards = new Map<string, HTMLElement>();

  return () => {
    const titles = network.titles.filter(({ id }) => id !== CLIP_ID);
    showTopTitle(titles.find(({ tag }) => tag.includes('1')));
    // By name and not by rank, so that a button never moves from under the pointer.
    for (const title of titles.sort((a, b) => a.id.localeCompare(b.id))) {
      const card = cards.get(title.id) ?? list.appendChild(createCard(title, network));
      cards.set(title.id, card);
      setAttribute(card, 'data-class', title.popularity);
      setText(part(card, 'class'), title.popularity);
      showTag(part(card, 'tag'), title.tag);
    }
  };
}

/** The clip has no color, so the head of the page shows the best-ranked title that has one. */
function showTopTitle(title: Title | undefined): void {
  const link = find('#top-title');
  link.hidden = !title;
  setText(part(link, 'name'), title?.id ?? '');
  showTag(part(link, 'tag'), title?.tag);
}

function createCard({ id, urls: [path = ''] }: Title, network: Network): HTMLElement {
  const card = instantiate('#title-card');
  const [watch, crowd, note] = [part(card, 'watch'), part(card, 'crowd'), part(card, 'note')];
  setText(part(card, 'name'), id);
  watch.setAttribute('aria-label', `Watch: ${id}`);
  crowd.setAttribute('aria-label', `Send a crowd: ${id}`);
  crowd.title = `${CROWD_SIZE} viewers fetch all of it, through every edge`;

  let player: Player | undefined;
  const showWatching = (): void => {
    setAttribute(watch, 'aria-pressed', player !== undefined);
    setIcon(find('use', watch), player ? 'remove' : 'play');
  };
  const stop = (): void => {
    player?.pace.destroy();
    player?.destroy();
    player = undefined;
    card.querySelector('video')?.remove();
    showWatching();
  };
  const play = (): void => {
    const video = Object.assign(create('video'), { muted: true, playsInline: true });
    video.autoplay = true;
    video.addEventListener('ended', stop);
    card.append(video);
    note.replaceChildren();
    // A short is loaded before the SDK has probed the edges, so the page picks one for it.
    const url = (network.edgeFor(id)?.url ?? '') + path;
    const opening: Opening = {
      video,
      startS: 0,
      options: { routing: false },
      onSegment: (_startS, _endS, source) => note.append(sourceMark(source, network.edges)),
      onFault() {
        stop();
        setText(note, 'It did not play.');
      },
    };
    player = openHls(url, opening);
    showWatching();
  };
  watch.addEventListener('click', () => (player ? stop() : play()));

  crowd.addEventListener('click', () => {
    if (crowd.ariaDisabled === 'true') return;
    setAttribute(crowd, 'aria-disabled', true);
    void sendCrowd(path, network.edges)
      .then(summarize, () => 'The crowd got no answer.')
      .then((text) => setText(note, text))
      .finally(() => setAttribute(crowd, 'aria-disabled', false));
  });
  return card;
}

function summarize(sources: Source[]): string {
  const count = (kind: Source['kind']): string =>
    `${sources.filter((source) => source.kind === kind).length} ${kind}`;
  return [count('edge'), count('peer'), count('origin')].join(' · ');
}
