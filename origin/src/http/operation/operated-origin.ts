import { now } from '../../clock.js';
import type { Library } from '../../library/library.js';
import type { State } from '../../state/index.js';
import type { Operated } from './front-door.js';
import type { KnownEdges } from './known-edges.js';
import { TITLES_SHOWN, titleStatuses } from './status.js';
import type { Traffic } from './traffic.js';

export function operatedOrigin(
  library: Library,
  state: State,
  edges: KnownEdges,
  media: Traffic,
): Operated {
  const { pacer, tagger } = state;
  const startedAtMs = now();
  return {
    readings: [
      { name: 'paceline_titles', help: 'Titles known.', read: () => library.titles().length },
      { name: 'paceline_viewers', help: 'Viewers in the pacer.', read: () => pacer.viewerCount },
      {
        name: 'paceline_state_connected',
        help: '0 while Redis is out of reach.',
        read: () => Number(state.health().connected),
      },
      {
        name: 'paceline_state_origins',
        help: 'Origins that share state, this one included.',
        read: () => state.health().origins,
      },
      {
        name: 'paceline_state_dropped_messages_total',
        help: 'Messages that could not be passed to another origin.',
        read: () => state.health().droppedMessages,
      },
    ],
    async status(request) {
      const ranked = library
        .titles()
        .map(({ id, durationMs }) => ({ id, durationMs, rank: tagger.standing(id)?.rank }))
        .sort((a, b) => (a.rank ?? Number.MAX_VALUE) - (b.rank ?? Number.MAX_VALUE));
      return {
        version: 1,
        role: 'origin',
        name: 'origin',
        uptimeMs: Math.round(now() - startedAtMs),
        viewers: pacer.viewerCount,
        sentBytes: media.sentBytes,
        titleCount: ranked.length,
        titles: titleStatuses(
          pacer.overview(TITLES_SHOWN),
          ranked,
          (id) => tagger.standing(id)?.tag,
        ),
        edges: await edges.statuses(request),
        state: state.health(),
      };
    },
    purge: (titleId, request) => edges.purge(titleId, request),
  };
}
