import type { Request, RequestHandler } from 'express';
import { encodeInfoLink } from '../../../sdk/src/protocol/index.js';
import type { Asset } from '../library/library.js';
import type { OriginContext } from './context.js';
import { sendError } from './errors.js';
import { mediaUrl } from './media-path.js';
import { answersDirectly, readCmcd } from './reports.js';
import { type Body, sendBody } from './send-body.js';
import { stampHint, stampTag } from './stamps.js';
import { TaggedManifests } from './tagged-manifests.js';
import { countMedia, countViewer, pace } from './viewing.js';

/** Serves the library: manifests tagged, all else as it lies. */
export function serveMedia(context: OriginContext): RequestHandler {
  const { library, settings, tagger } = context;
  const manifests = new TaggedManifests();
  const tagsUrls = !settings.behindCdn || settings.cdnIgnoresTag;

  return async (request, response) => {
    const path = (request.params.path as string[]).join('/');
    const placement = library.locate(path, firstByteOf(request));
    const standing = placement && tagger.standing(placement.title.id);
    const cmcd = readCmcd(request);

    response.append('Link', encodeInfoLink(`${request.baseUrl}/api/info`));
    stampTag(response, standing);
    // The report is read before any disk access, which would count as delay. Behind a foreign
    // cache it is not answered, since the hint would be stored with the segment.
    if (placement && answersDirectly(request, settings)) {
      stampHint(response, pace(context, placement, cmcd));
    }

    const asset = await library.open(path);
    if (!asset) return sendError(response, 404, 'No such file in the library');
    try {
      const tag = tagsUrls ? standing?.tag : undefined;
      const body = asset.manifest
        ? await manifests.get(asset, path, absoluteUrl(request, path), tag)
        : fileBody(asset, settings.maxAgeMs);
      const identified = placement && countViewer(context, placement, cmcd);
      const sentBytes = await sendBody(request, response, body);
      if (placement && !identified && sentBytes > 0) {
        countMedia(context, placement, sentBytes / body.sizeBytes);
      }
    } finally {
      await asset.close();
    }
  };
}

function fileBody(asset: Asset, maxAgeMs: number): Body {
  return {
    sizeBytes: asset.sizeBytes,
    contentType: asset.contentType,
    // Not `public`, which would let a shared cache keep the answer to an authorized request.
    cacheControl: `max-age=${Math.floor(maxAgeMs / 1000)}`,
    etag: asset.etag,
    lastModified: asset.modifiedAt.toUTCString(),
    read: (start, end) => asset.read(start, end),
  };
}

function firstByteOf(request: Request): number {
  return Number(/^bytes=(\d+)/i.exec(request.headers.range ?? '')?.[1] ?? 0);
}

function absoluteUrl(request: Request, path: string): string {
  const origin = `${request.protocol}://${request.host}`;
  const base = URL.canParse(origin) ? new URL(origin).origin : 'http://localhost';
  return base + mediaUrl(request.baseUrl, path);
}
