import type { RequestHandler } from 'express';
import { type PopularityClass, popularityOf, type Tag } from '../../../sdk/src/protocol/index.js';
import type { OriginContext } from './context.js';
import { mediaUrl } from './media-path.js';

/** One entry of `/api/titles`. */
export interface TitleListing {
  id: string;
  /** The URL paths that play it. */
  urls: string[];
  /** 1 is the most watched. */
  rank: number;
  popularity: PopularityClass;
  tag: Tag;
}

export function serveTitles({ library, tagger }: OriginContext): RequestHandler {
  return (request, response) => {
    const listings = library.titles().flatMap(({ id, paths }): TitleListing[] => {
      const standing = tagger.standing(id);
      if (!standing) return [];
      const { rank, tag } = standing;
      const urls = paths.map((path) => mediaUrl(request.baseUrl, path));
      return [{ id, urls, rank, popularity: popularityOf(tag), tag }];
    });
    response.set('Cache-Control', 'no-store').json(listings.sort((a, b) => a.rank - b.rank));
  };
}
