import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Dispatcher } from 'undici';
import {
  decodeReport,
  decodeSid,
  type EdgeInfo,
  getParam,
  type Info,
  type Tag,
} from '../../../sdk/src/protocol/index.js';
import { now } from '../clock.js';
import { CountSender } from '../edge/audience/count-sender.js';
import { COUNTED_HEADER, type Counts, type CountsReply } from '../edge/audience/counts.js';
import { Delegation } from '../edge/audience/delegation.js';
import { KnownTitles } from '../edge/audience/known-titles.js';
import type { AudienceOptions } from '../edge/audience/options.js';
import { type Reply, Uplink } from '../edge/audience/uplink.js';
import type { Placement } from '../library/library.js';
import { playedMsOf, watchedRendition } from '../library/played.js';
import { FORWARD_BUFFER_MS } from '../pacing/options.js';
import { Pacer } from '../pacing/pacer.js';
import { repeat } from '../repeat.js';
import { inSlices } from '../slices.js';
import { allowAnyOrigin } from './cors.js';
import { answerCounts } from './counts.js';
import { sendError } from './errors.js';
import { libraryPaths, mediaUrl } from './media-path.js';
import { answersDirectly, readCmcd } from './reports.js';
import { secretHeaders } from './secret.js';
import { sendJson } from './send-json.js';
import { type HeaderList, hintHeaders, stamp, stampPlacement, tagHeaders } from './stamps.js';

/** A source has `/media/` in it once, or twice under such a prefix. Each guess may cost a request. */
const MAX_GUESSES = 3;

export interface AudienceSettings extends Required<AudienceOptions> {
  name: string;
  upstream: string | URL;
  cacheSizeBytes: number;
  onProblem: (error: Error) => void;
}

/** What the audience needs of the cache beside it. */
export interface AudienceHooks {
  dispatcher: Dispatcher;
  /** The edges to publish. Undefined passes on the upstream's list. */
  edges: () => EdgeInfo[] | undefined;
  heldTitles: () => Iterable<string>;
  onTag: (titleId: string, tag: Tag) => void;
  /** The viewer has quit, paused or sought. */
  onLeave: (titleId: string, viewerId: string) => void;
}

/** All that an edge does for viewers besides serving bytes: discovery, hints, counts and tags. */
export class EdgeAudience {
  /** To add to each request to the upstream or a peer. */
  readonly upstreamHeaders: Record<string, string>;
  readonly #life = new AbortController();
  /** The edge's name, in what a header may carry. */
  readonly #node: string;
  readonly pacer: Pacer;
  readonly #uplink: Uplink;
  readonly #titles: KnownTitles;
  readonly #counts: CountSender | undefined;

  constructor(
    private readonly settings: AudienceSettings,
    private readonly hooks: AudienceHooks,
  ) {
    const { secret, onProblem } = settings;
    this.#node = settings.name.replace(/[^ -~]/g, '_');
    const pacer = (this.pacer = new Pacer({
      ...settings,
      capacityBytes: settings.cacheSizeBytes,
    }));
    const uplink = (this.#uplink = new Uplink(settings.upstream, hooks.dispatcher));
    const titles = (this.#titles = new KnownTitles(uplink, hooks.onTag));
    const counting = {
      credentials: secretHeaders(secret),
      heldTitles: hooks.heldTitles,
      onProblem,
    };
    const counts = (this.#counts = secret ? new CountSender(uplink, titles, counting) : undefined);
    this.upstreamHeaders = counts?.headers ?? {};
    const delegation = new Delegation(pacer, uplink, titles, this.upstreamHeaders);

    const life = { signal: this.#life.signal, onProblem };
    repeat(
      () => inSlices(pacer.advancing(now())),
      () => settings.reportIntervalMs / 2,
      life,
    );
    repeat(
      () => delegation.speak(),
      () => delegation.intervalMs,
      life,
    );
    if (counts)
      repeat(
        () => counts.send(),
        () => counts.intervalMs,
        life,
      );
  }

  /** Returns whether the request was for one of the routes that an edge answers itself. */
  serveApi(request: IncomingMessage, response: ServerResponse): boolean {
    const route = /^\/api\/(info|pace|counts)(?:\?|$)/.exec(request.url ?? '')?.[1];
    if (!route) return false;
    const fail = (error: Error): void => {
      if (error instanceof URIError)
        return sendError(response, 400, 'src is not valid percent-encoded UTF-8');
      this.settings.onProblem(error);
      response.destroy();
    };
    if (route === 'counts') {
      answerCounts(request, response, this.settings.secret, (counts) => this.#passOn(counts)).catch(
        fail,
      );
    } else {
      allowAnyOrigin(request, response, () => {
        (route === 'info'
          ? this.#serveInfo(request, response)
          : this.#servePace(request, response)
        ).catch(fail);
      });
    }
    return true;
  }

  /** Takes in a response from the upstream or a peer. */
  learn(path: string, placement: Placement, headers: Reply['headers']): void {
    this.#titles.learn(path, placement, headers);
  }

  /** Counts and paces the viewer behind a request for media. Returns the headers to add. */
  deliver(
    request: IncomingMessage,
    arrivedAtMs: number,
    placement: Placement,
    shareOfFile: number,
  ): { headers: HeaderList; viewerId?: string } {
    const cmcd = readCmcd(request);
    // Behind a foreign cache, a hint would be stored with the segment.
    const paces =
      cmcd !== '' && !isRetimed(request.url!) && answersDirectly(request, this.settings);
    return this.#attend(
      request,
      cmcd,
      paces,
      arrivedAtMs,
      placement,
      playedMsOf(placement, shareOfFile),
    );
  }

  tagOf(titleId: string): Tag | undefined {
    return this.#titles.tagOf(titleId)?.tag;
  }

  close(): void {
    this.#life.abort();
    this.#uplink.close();
  }

  #attend(
    request: IncomingMessage,
    cmcd: string,
    paces: boolean,
    arrivedAtMs: number,
    placement: Placement,
    playedMs: number,
  ): { headers: HeaderList; viewerId?: string } {
    const { title } = placement;
    const headers = tagHeaders(this.#titles.tagOf(title.id));
    const report = paces ? decodeReport(cmcd) : undefined;
    const viewerId = report?.sid ?? (cmcd ? decodeSid(cmcd) : undefined);
    if (!request.headers[COUNTED_HEADER]) {
      if (viewerId) this.#counts?.tally.addViewer(title.id, viewerId);
      else if (playedMs) this.#counts?.tally.addPlayed(title.id, playedMs);
    }
    if (report) {
      const hint = this.pacer.report(title, report, arrivedAtMs, watchedRendition(placement));
      headers.push(...hintHeaders(hint, this.#node));
      if (hint && /[aefq]/.test(report.state)) this.hooks.onLeave(title.id, report.sid);
    }
    return { headers, viewerId };
  }

  async #servePace(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const arrivedAtMs = now();
    const param = getParam(request.url!, 'src');
    if (!param) return sendError(response, 400, 'Add src, the URL path of the manifest or MP4');

    const source = decodeURIComponent(param);
    for (const path of libraryPaths(source).slice(0, MAX_GUESSES)) {
      const placement = await this.#titles.find(mediaUrl('', path));
      if (!placement) continue;
      const cmcd = readCmcd(request);
      stamp(
        response,
        this.#attend(request, cmcd, !isRetimed(source), arrivedAtMs, placement, 0).headers,
      );
      stampPlacement(response, placement);
      return void response.writeHead(204, { 'Cache-Control': 'no-store' }).end();
    }
    sendError(response, 404, `No title plays from ${source}`);
  }

  async #serveInfo(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const upstream = await this.#uplink.info(now());
    const info: Info = {
      version: 1,
      paceUrl: 'pace',
      reportIntervalMs: this.settings.reportIntervalMs,
      reportOnSegments: answersDirectly(request, this.settings),
      forwardBufferMs: upstream?.forwardBufferMs ?? FORWARD_BUFFER_MS,
      // An address relative to the upstream's document would lead elsewhere from ours.
      edges:
        this.hooks.edges() ?? upstream?.edges.filter(({ url }) => /^(\/|\w+:)/.test(url)) ?? [],
      roomsUrl: upstream?.roomsUrl && 'rooms',
    };
    sendJson(response, info);
  }

  #passOn(counts: Counts): CountsReply {
    this.#counts!.tally.add(counts);
    const tags = counts.titles.flatMap(({ id }) => {
      const tag = this.#titles.tagOf(id);
      return tag ? { id, ...tag } : [];
    });
    return { intervalMs: this.#counts!.intervalMs, tags };
  }
}

/** A form at another rate never stays with any group. */
function isRetimed(url: string): boolean {
  return url.includes('rate=') && Number(getParam(url, 'rate') ?? 1) !== 1;
}
