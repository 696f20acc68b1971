import type { RequestHandler } from 'express';
import { getParam } from '../../../sdk/src/protocol/index.js';
import type { Placement } from '../library/library.js';
import { foreignQuery } from '../library/upstream/address.js';
import type { OriginContext } from './context.js';
import { sendError } from './errors.js';
import { libraryPaths } from './media-path.js';
import { readCmcd } from './reports.js';
import { stampHint, stampPlacement, stampTag } from './stamps.js';
import { countViewer, pace } from './viewing.js';

/** One reading of `src`, and one more for a prefix that itself has `/media/` in it. */
const MAX_DISCOVERED_PATHS = 2;

/** Takes the reports that cannot ride on a segment request. */
export function servePace(context: OriginContext): RequestHandler {
  return async (request, response) => {
    const param = getParam(request.url, 'src');
    if (!param) return sendError(response, 400, 'Add src, the URL path of the manifest or MP4');

    const source = decodeURIComponent(param);
    const { library } = context;
    const paths = libraryPaths(source);
    const locate = (): Placement | undefined =>
      paths.map((path) => library.locate(path)).find(Boolean);
    if (library.upstream) {
      const caller = { query: foreignQuery(source), headers: request.headers };
      for (const path of paths.slice(0, MAX_DISCOVERED_PATHS)) {
        if (!locate()) await library.upstream.discover(path, caller);
      }
    }
    const placement = locate();
    if (!placement) return sendError(response, 404, `No title plays from ${source}`);

    const cmcd = readCmcd(request);
    countViewer(context, placement, cmcd, request);
    stampTag(response, context.tagger.standing(placement.title.id));
    stampPlacement(response, placement);
    // A form at another rate never stays with any group.
    const retimed = Number(getParam(source, 'rate') ?? 1) !== 1;
    if (!retimed) stampHint(response, pace(context, placement, cmcd));
    response.status(204).set('Cache-Control', 'no-store').end();
  };
}
