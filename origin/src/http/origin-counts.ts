import type { RequestHandler } from 'express';
import { now } from '../clock.js';
import type { CountsReply } from '../edge/audience/counts.js';
import type { Title } from '../library/library.js';
import type { OriginContext } from './context.js';
import { answerCounts } from './counts.js';
import { countPlayed } from './viewing.js';

/** Counts must come often enough for each look at a window, a tenth of it, to see some. */
const COUNTS_PER_WINDOW = 20;

/** Takes in what edges have served, and tells them each title's tag. */
export function serveCounts(context: OriginContext): RequestHandler {
  const { library, settings, tagger } = context;
  let titles: Map<string, Title> | undefined;
  library.onChange(() => (titles = undefined));

  return (request, response) =>
    answerCounts(request, response, settings.secret, (counts) => {
      titles ??= new Map(library.titles().map((title) => [title.id, title]));
      const tags: CountsReply['tags'] = [];
      for (const { id, viewers, playedMs } of counts.titles) {
        const [title, standing] = [titles.get(id), tagger.standing(id)];
        if (!title || !standing) continue;
        for (const viewer of viewers) tagger.countViewer(id, viewer, now());
        countPlayed(context, title, playedMs);
        tags.push({ id, tag: standing.tag, version: standing.version });
      }
      return { intervalMs: settings.windowMs / COUNTS_PER_WINDOW, tags };
    });
}
