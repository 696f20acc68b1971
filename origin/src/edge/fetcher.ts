import type { IncomingHttpHeaders } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import { readTag } from '../../../sdk/src/protocol/index.js';
import { shouldStore } from '../cache/index.js';
import { now } from '../clock.js';
import { edgesPassed, type Fields, forwardedFields, joined, membersOf, tokenOf } from './fields.js';
import { isFreshFor, isShareable, staleForMs } from './freshness.js';
import { conditionsFor, pieceOf, renewedHead } from './intake.js';
import type { EdgeSettings } from './options.js';
import { finishHead, type Head, type Piece } from './piece.js';
import { SharedBody } from './shared-body.js';
import type { Peer, Reply, Sources } from './sources.js';
import { type Entry, type Store, variantOf } from './store.js';
import { pathOf } from './target.js';

/** A client's need for one piece. */
export interface Ask {
  url: string;
  target: string;
  headers: IncomingHttpHeaders;
  /** Where the wanted slice begins. Undefined asks for the whole, if that is not too large. */
  sliceStart?: number;
  /** Set once part of the file has been sent: no other version will do. */
  version?: string;
}

/** What a fetch brought. */
export interface Fetched {
  piece: Piece;
  status: number;
  fromPeer: boolean;
  /** The `Cache-Status` of the nodes further up. */
  path: string[];
}

export interface Obtained extends Fetched {
  isCollapsed: boolean;
  /** To call when done with the piece. */
  release: () => void;
}

/** One fetch, from its request until its body is stored. */
interface Flight {
  ask: Ask;
  fetched: Promise<Fetched | undefined>;
  head?: Head;
}

interface Route {
  peer: Peer;
  tag: string;
}

export interface FetcherHooks {
  learn(target: string, head: Head, received: Fields): void;
  tagOf(titleId: string): string | undefined;
}

/** This edge applies these to what it holds, so they do not go upstream. */
const CLIENT_CONDITIONS: Fields = {
  'if-match': undefined,
  'if-range': undefined,
  'if-unmodified-since': undefined,
  'content-length': undefined,
};
const MANIFEST = /mpegurl|dash\+xml|\.(m3u8|mpd)$/i;

/** Fetches pieces, once for all who want one at the same time, and stores those that may be kept. */
export class Fetcher {
  private readonly toUpstream = new Map<string, Flight>();
  private readonly toPeers = new Map<string, Flight>();
  /** Flights whose answer may still be stored. */
  private readonly valid = new Set<Ask>();
  private readonly token: string;

  constructor(
    private readonly settings: EdgeSettings,
    private readonly store: Store,
    private readonly sources: Sources,
    private readonly hooks: FetcherHooks,
  ) {
    this.token = tokenOf(settings.name);
  }

  /** Undefined means that the file cannot be had in slices. `stored` is checked, if given. */
  async obtain(ask: Ask, stored: Entry | undefined): Promise<Obtained | undefined> {
    const key = this.store.keyFor(ask.target, ask.headers, ask.sliceStart ?? 0);
    const passed = edgesPassed(ask.headers);
    const hasLooped = passed.includes(this.token);
    // An edge's request never waits on a fetch from a peer, which may be waiting on that edge.
    const ahead =
      this.toUpstream.get(key) ?? (passed.length > 0 ? undefined : this.toPeers.get(key));

    if (
      ahead &&
      !hasLooped &&
      (!ahead.head || isFreshFor(ask.headers, ahead.head.freshness, now()))
    ) {
      const fetched = await ahead.fetched;
      if (fetched && suits(fetched.piece, ahead.ask, ask)) return held(fetched, true);
    }

    const route = hasLooped ? undefined : this.routeFor(ask, stored, passed);
    const flights = route ? this.toPeers : this.toUpstream;
    const flight: Flight = { ask, fetched: this.fetch(ask, stored, route) };
    if (!flights.has(key) || flights.get(key)?.head) flights.set(key, flight);
    this.valid.add(ask);
    void this.land(flight, stored).finally(() => {
      this.valid.delete(ask);
      if (flights.get(key) === flight) flights.delete(key);
    });
    const fetched = await flight.fetched;
    return fetched && held(fetched, false);
  }

  /** Forgets a target, and what is on its way for it. */
  invalidate(target: string): void {
    this.store.invalidate(target);
    for (const ask of this.valid) if (ask.target === target) this.valid.delete(ask);
    for (const flights of [this.toUpstream, this.toPeers]) {
      for (const [key, { ask }] of flights) if (ask.target === target) flights.delete(key);
    }
  }

  private routeFor(ask: Ask, stored: Entry | undefined, passed: string[]): Route | undefined {
    const titleId = stored?.head.placement?.title.id;
    const urlTag = readTag(ask.url);
    const tag = urlTag && ((titleId && this.hooks.tagOf(titleId)) || urlTag);
    const peer = tag && this.sources.peerFor(tag, passed);
    return peer ? { peer, tag } : undefined;
  }

  private async fetch(
    ask: Ask,
    stored: Entry | undefined,
    route?: Route,
  ): Promise<Fetched | undefined> {
    const { target, headers } = ask;
    const start = stored?.slice?.start ?? ask.sliceStart;
    const fields = {
      ...forwardedFields(headers, this.token),
      ...CLIENT_CONDITIONS,
      ...conditionsFor(stored),
      range: start === undefined ? start : `bytes=${start}-${start + this.settings.sliceBytes - 1}`,
    };
    const outgoing = { method: 'GET', target, fields };
    const reply = await (route
      ? this.sources.askPeer(route.peer, route.tag, outgoing, ask.version)
      : this.sources.askUpstream(outgoing));

    const piece = await this.take(reply, ask, stored, start);
    if (!piece) return undefined;
    this.hooks.learn(target, piece.head, reply.fields);
    const path = membersOf(reply.fields['cache-status']);
    return { piece, path, status: reply.status, fromPeer: reply.fromPeer };
  }

  private async take(
    reply: Reply,
    ask: Ask,
    stored?: Entry,
    start?: number,
  ): Promise<Piece | undefined> {
    if (stored && reply.status === 304) {
      reply.cancel();
      return { head: renewedHead(stored, reply), slice: stored.slice, body: stored.body };
    }
    const piece = pieceOf(reply, ask, start, this.settings, this.sources.budget);
    if (!piece) return void reply.cancel();
    const names = [joined(piece.head.fields['content-type']), pathOf(ask.target)];
    if (piece.slice || !names.some((name) => MANIFEST.test(name))) return piece;
    // Whether a playlist is live decides its lifetime, and shows only at its end.
    const body = await piece.body.whole;
    return body ? { head: finishHead(piece.head, body), body } : piece;
  }

  /** Stores what a flight brings, once all of it has come. */
  private async land(flight: Flight, stored: Entry | undefined): Promise<void> {
    const fetched = await flight.fetched.catch(() => undefined);
    if (!fetched) return;
    const { target, headers } = flight.ask;
    const { head, slice, body: arriving } = fetched.piece;
    flight.head = head;

    const isWorthKeeping = head.status === 200 || staleForMs(head.freshness, now()) < 0;
    if (!isWorthKeeping || !isShareable(headers, head.status, head.fields)) {
      // The upstream has withdrawn what we hold, unless it is failing or spoke to one client alone.
      const isWithdrawn = !isWorthKeeping || !isShareable({}, head.status, head.fields);
      if (stored && isWithdrawn && head.status < 500 && !headers.authorization) {
        this.store.invalidate(target);
      }
      return;
    }
    if (stored && arriving === stored.body && head.vary.join() === stored.head.vary.join()) {
      this.store.renew(stored, head);
      return;
    }

    const body = arriving instanceof SharedBody ? await arriving.whole : arriving;
    // The policy is to hear of the requests for a piece before it is asked to admit it.
    await setImmediate();
    if (!this.valid.has(flight.ask)) return;
    if (!body) return stored && this.store.delete(stored);
    if (!stored && !shouldStore(this.settings.placement, hopsAway(fetched.path))) return;
    const variant = variantOf(head.vary, headers);
    this.store.put(
      { target, variant, slice, body, head: slice ? head : finishHead(head, body) },
      now(),
    );
  }
}

/** Whether a piece fetched for one client may go to another. */
function suits({ head, body }: Piece, fetchedFor: Ask, ask: Ask): boolean {
  return (
    isShareable(fetchedFor.headers, head.status, head.fields) &&
    mayReuse(head, ask) &&
    variantOf(head.vary, fetchedFor.headers) === variantOf(head.vary, ask.headers) &&
    (!(body instanceof SharedBody) || body.isKept)
  );
}

export function mayReuse(head: Head, { headers, version }: Ask): boolean {
  if (version !== undefined && version !== head.version) return false;
  return headers.authorization === undefined || head.freshness.isPublic;
}

function held(fetched: Fetched, isCollapsed: boolean): Obtained {
  const { body } = fetched.piece;
  return {
    ...fetched,
    isCollapsed,
    release: body instanceof SharedBody ? body.hold() : () => undefined,
  };
}

/** 1 if the next node had the response, and one more for each edge that had to fetch it. */
function hopsAway(path: string[]): number {
  return 1 + path.filter((member) => /^paceline-.*fwd-status=20/.test(member)).length;
}
