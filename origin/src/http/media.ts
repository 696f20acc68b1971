import type { Request, RequestHandler } from 'express';
import { decodeReport, encodeInfoLink, type Tag } from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import type { Asset } from '../library/library.js';
import { MANIFEST_TYPES } from '../library/media-types.js';
import { tagManifest } from '../manifest/index.js';
import { bytesBody } from './bytes-body.js';
import { IMMUTABLE, keepFor } from './cache-control.js';
import type { OriginContext } from './context.js';
import { mediaUrl } from './media-path.js';
import { answersDirectly, readCmcd } from './reports.js';
import { type Form, notFound } from './retimed/form.js';
import { readRate } from './retimed/query.js';
import { type Body, sendBody } from './send-body.js';
import { stampHint, stampPlacement, stampRetimed, stampTag } from './stamps.js';
import { TaggedManifests } from './tagged-manifests.js';
import { countMedia, countViewer, pace } from './viewing.js';

/** Serves the library: manifests tagged, media retimed where that is asked for, all else as it lies. */
export function serveMedia(context: OriginContext): RequestHandler {
  const { library, pacer, retiming, settings, tagger } = context;
  const manifests = new TaggedManifests();
  const tagsUrls = !settings.behindCdn || settings.cdnIgnoresTag;

  return async (request, response) => {
    const path = (request.params.path as string[]).join('/');
    const placement = library.locate(path, firstByteOf(request));
    const standing = placement && tagger.standing(placement.title.id);
    const cmcd = readCmcd(request);
    const rate = readRate(request.url);

    response.append('Link', encodeInfoLink(`${request.baseUrl}/api/info`));
    stampTag(response, standing);
    stampPlacement(response, placement);
    // The report is read before any disk access, which would count as delay. Behind a foreign
    // cache it is not answered, since the hint would be stored with the segment.
    if (placement && (rate ?? 1) === 1 && answersDirectly(request, settings)) {
      stampHint(response, pace(context, placement, cmcd));
    }

    const unmodified = settings.paceUnmodified && request.method === 'GET' && !decodeReport(cmcd);
    const form = await (rate === undefined
      ? retiming.forCatchUp(path, request.url, unmodified ? placement?.title : undefined)
      : retiming.atRate(path, rate));
    const asset = form ? undefined : await library.open(path);
    try {
      const tag = tagsUrls ? standing?.tag : undefined;
      let body: Body;
      if (form) body = formBody(form, path, absoluteUrl(request, path), tag);
      else if (asset?.manifest)
        body = await manifests.get(asset, path, absoluteUrl(request, path), tag);
      else if (asset) body = fileBody(asset, settings.maxAgeMs);
      else throw notFound();
      stampRetimed(response, form?.retimed);

      if (unmodified && !form && placement?.track === 'main' && placement.startMs !== undefined) {
        pacer.sighted(placement.title, placement.startMs, now());
      }
      const identified = placement && countViewer(context, placement, cmcd, request);
      const sentBytes = await sendBody(request, response, body);
      if (placement && !identified && sentBytes > 0) {
        countMedia(context, placement, sentBytes / body.sizeBytes, request);
      }
    } finally {
      await (form ?? asset)?.close?.();
    }
  };
}

function formBody(form: Form, name: string, url: string, tag: Tag | undefined): Body {
  if ('body' in form) return form.body;
  const tagged = tagManifest(Buffer.from(form.text), { name, url, tag });
  return bytesBody(tagged, MANIFEST_TYPES[form.manifest], form.cacheControl);
}

function fileBody(asset: Asset, maxAgeMs: number): Body {
  return {
    sizeBytes: asset.sizeBytes,
    contentType: asset.contentType,
    cacheControl: asset.immutable ? IMMUTABLE : keepFor(maxAgeMs),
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
