import type { Request, RequestHandler, Response } from 'express';
import { decodeReport, encodeInfoLink } from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import type { Asset, Placement } from '../library/library.js';
import { hasMovieName, MANIFEST_TYPES } from '../library/media-types.js';
import { splitPath } from '../library/packaging.js';
import { foreignQuery } from '../library/upstream/address.js';
import { totalBytesOf, UpstreamError } from '../library/upstream/client.js';
import { guard, isPersonal } from '../library/upstream/freshness.js';
import type { UpstreamLibrary } from '../library/upstream/upstream.js';
import type { Caller, Visit } from '../library/upstream/visit.js';
import { tagManifest, type TagOptions } from '../manifest/index.js';
import { encodePlacement } from '../library/placement-header.js';
import { bytesBody } from './bytes-body.js';
import { IMMUTABLE, keepFor } from './cache-control.js';
import type { OriginContext } from './context.js';
import { RequestError } from './errors.js';
import { mediaUrl } from './media-path.js';
import { answersDirectly, readCmcd } from './reports.js';
import { type Form, notFound } from './retimed/form.js';
import { readRate } from './retimed/query.js';
import { type Body, sendBody, sendReply } from './send-body.js';
import { stampHint, stampPlacement, stampRetimed, stampTag } from './stamps.js';
import { TaggedManifests, withQuery } from './tagged-manifests.js';
import { countMedia, countViewer, pace } from './viewing.js';

/** Serves the library: manifests tagged, media retimed where that is asked for, all else as it lies. */
export function serveMedia(context: OriginContext): RequestHandler {
  const { upstream } = context.library;
  const manifests = new TaggedManifests();
  return (request, response) => {
    const delivery = new Delivery(context, manifests, request, response);
    return upstream ? delivery.fromUpstream(upstream) : delivery.fromLibrary();
  };
}

/** The answer to one request for media. */
class Delivery {
  readonly #path: string;
  readonly #cmcd: string;
  readonly #rate: number | undefined;
  #placement: Placement | undefined;

  constructor(
    private readonly context: OriginContext,
    private readonly manifests: TaggedManifests,
    private readonly request: Request,
    private readonly response: Response,
  ) {
    this.#path = (request.params.path as string[]).join('/');
    this.#cmcd = readCmcd(request);
    this.#rate = readRate(request.url);
    response.append('Link', encodeInfoLink(`${request.baseUrl}/api/info`));
    // The report is read before any disk or network access, which would count as delay.
    this.#place();
  }

  /** `query` and `limit` carry over the terms on which an upstream gave us the MP4. */
  async fromLibrary(query = '', limit = (cacheControl: string) => cacheControl): Promise<void> {
    const { library, retiming, settings } = this.context;
    const { request, response } = this;
    const path = this.#path;
    const tagging = this.#stamp();
    const newcomerTo = this.#isUnmodified() ? this.#placement?.title : undefined;
    const form = await (this.#rate === undefined
      ? retiming.forCatchUp(path, request.url, newcomerTo)
      : retiming.atRate(path, this.#rate));
    const asset = form ? undefined : await library.open(path);
    try {
      let body: Body;
      if (form) body = formBody(form, tagging, query);
      else if (asset?.manifest) body = await this.manifests.get(asset, tagging, query);
      else if (asset) body = fileBody(asset, settings.maxAgeMs);
      else throw notFound();
      // A segment's time is known only once its movie has been indexed, which opening it has done.
      if (asset && this.#placement?.role === 'segment' && !this.#placement.track) {
        this.#placement = library.locate(path) ?? this.#placement;
        response.set(encodePlacement(this.#placement));
      }

      stampRetimed(response, form?.retimed);
      if (!form) this.#sight();
      const limited = { ...body, cacheControl: limit(body.cacheControl) };
      await this.#count(body.sizeBytes, () => sendBody(request, response, limited));
    } finally {
      await (form ?? asset)?.close?.();
    }
  }

  async fromUpstream(upstream: UpstreamLibrary): Promise<void> {
    const { request, response } = this;
    const left = new AbortController();
    // This also drops a reply that was not read to its end.
    response.once('close', () => left.abort());
    const caller: Caller = {
      rawPath: request.path.slice('/media/'.length),
      query: foreignQuery(request.url),
      headers: request.headers,
      method: request.method === 'HEAD' ? 'HEAD' : 'GET',
      home: absoluteUrl(request, ''),
      signal: left.signal,
    };
    try {
      await upstream.visit(caller, (visit) => this.#relay(upstream, visit));
    } catch (error) {
      if (!(error instanceof UpstreamError)) throw error;
      if (left.signal.aborted) return;
      if (error.status >= 500) upstream.report(error);
      if (!response.headersSent) throw error;
      response.destroy();
    }
  }

  async #relay(upstream: UpstreamLibrary, visit: Visit): Promise<void> {
    const { request, response } = this;
    const path = this.#path;
    const retimed = (this.#rate ?? 1) !== 1;
    if (retimed && hasMovieName(path) && !splitPath(path)) return this.#fromMovie(visit, path);
    const answer = await upstream.fetch(visit, path);
    if (answer.kind === 'packaged') return this.#fromMovie(visit, answer.from);
    if (answer.kind === 'redirect') {
      response.writeHead(302, { Location: answer.location, 'Cache-Control': 'no-store' }).end();
      return;
    }
    if (retimed) {
      const fault = 'Only an MP4 and the streams packaged from it can be retimed';
      throw new RequestError(400, `${fault}; ask for it without rate`);
    }

    this.#place();
    if (decodeReport(this.#cmcd)) void upstream.discoverAround(path, visit.caller);
    const tagging = this.#stamp();
    const { reply } = answer;
    if (reply.headers.vary) response.append('Vary', reply.headers.vary);
    if (answer.kind === 'manifest') {
      if (reply.headers.age) response.setHeader('Age', reply.headers.age);
      const tagged = tagManifest(answer.bytes, {
        ...tagging,
        url: tagging.url + visit.caller.query,
      });
      const cacheControl = guard(answer.cacheControl, request.headers);
      const body = bytesBody(tagged, MANIFEST_TYPES[answer.format], cacheControl);
      return this.#count(body.sizeBytes, () => sendBody(request, response, body));
    }
    // A 304 that is silent leaves the stored lifetime as it is.
    const stated = reply.headers.expires !== undefined || reply.status === 304;
    const given =
      reply.headers['cache-control'] ?? (stated ? '' : keepFor(this.context.settings.maxAgeMs));
    const cacheControl = guard(given, request.headers);
    this.#sight();
    await this.#count(totalBytesOf(reply), () =>
      sendReply(request, response, reply, { path, cacheControl }),
    );
  }

  async #fromMovie(visit: Visit, moviePath: string): Promise<void> {
    const { cacheControl: given } = await visit.open(moviePath);
    this.#place();
    return this.fromLibrary(visit.caller.query, (ours) => {
      if (isPersonal(given)) return isPersonal(ours) ? ours : 'private, no-store';
      // A signature runs out, so what it opened is not kept for good.
      const bounded = visit.guarded && ours === IMMUTABLE;
      return guard(
        bounded ? (given ?? keepFor(this.context.settings.maxAgeMs)) : ours,
        this.request.headers,
      );
    });
  }

  /** Finds what is asked for, if that is known by now, and answers the report on it once. */
  #place(): void {
    const { context, request } = this;
    const answered = !!this.#placement;
    const placement = context.library.locate(this.#path, firstByteOf(request));
    this.#placement = placement ?? this.#placement;
    if (!placement || answered || (this.#rate ?? 1) !== 1) return;
    // Behind a foreign cache the hint would be stored with the segment.
    if (!answersDirectly(request, context.settings)) return;
    stampHint(this.response, pace(context, placement, this.#cmcd));
  }

  /** Returns how to tag the answer, should it be a manifest. */
  #stamp(): TagOptions {
    const { tagger, settings } = this.context;
    const standing = this.#placement && tagger.standing(this.#placement.title.id);
    stampTag(this.response, standing);
    stampPlacement(this.response, this.#placement);
    const tag = !settings.behindCdn || settings.cdnIgnoresTag ? standing?.tag : undefined;
    return { name: this.#path, url: absoluteUrl(this.request, this.#path), tag };
  }

  #isUnmodified(): boolean {
    const { paceUnmodified } = this.context.settings;
    return paceUnmodified && this.request.method === 'GET' && !decodeReport(this.#cmcd);
  }

  #sight(): void {
    const placement = this.#placement;
    if (this.#isUnmodified() && placement?.track === 'main' && placement.startMs !== undefined) {
      this.context.pacer.sighted(placement.title, placement.startMs, now());
    }
  }

  async #count(sizeBytes: number | undefined, send: () => Promise<number>): Promise<void> {
    const { context, request } = this;
    const placement = this.#placement;
    const identified = placement && countViewer(context, placement, this.#cmcd, request);
    const sentBytes = await send();
    if (placement && !identified && sentBytes > 0) {
      countMedia(context, placement, sentBytes / (sizeBytes ?? sentBytes), request);
    }
  }
}

function formBody(form: Form, tagging: TagOptions, query: string): Body {
  if ('body' in form) return form.body;
  const rewrite = withQuery(query, form.manifest);
  const tagged = tagManifest(Buffer.from(form.text), { ...tagging, rewrite });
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
