import type { Retimed } from '../../../../sdk/src/protocol/index.js';
import { now } from '../../clock.js';
import { InputError } from '../../errors.js';
import type { PackagedMovie, Title } from '../../library/library.js';
import {
  type PackagePath,
  playlistEntries,
  writeMasterPlaylist,
  writePlaylist,
} from '../../mp4/package/index.js';
import { RUN_RATE, type Runs, type StreamRetimer } from '../../mp4/retimed-streams/index.js';
import type { OriginSettings } from '../../options.js';
import type { Pacing } from '../../state/index.js';
import { keepFor, ONE_VIEWER } from '../cache-control.js';
import { RequestError } from '../errors.js';
import { findStream, type Form, mediaBody, type MediaPath, notFound } from './form.js';
import { RETIMED_PARAM, RUN_PARAM } from './query.js';
import { withQuery } from './steady-streams.js';

/** Serves the playlists and segments by which a player with no SDK catches up with a group. */
export class CatchUp {
  #lastProblem = '';

  constructor(
    private readonly retimer: StreamRetimer,
    private readonly pacer: Pacing,
    private readonly settings: OriginSettings,
  ) {}

  /** Chooses the run of a newcomer to `title`. With no title, nobody is admitted. */
  async master(movie: PackagedMovie, title: Title | undefined): Promise<Form> {
    const runs = title && (await this.#playableRuns(movie));
    const count = runs ? this.#chooseRun(runs, title) : 0;
    // Even with no run: a cache would hide the next newcomer from us.
    return {
      retimed: runs && count ? describe(runs, count) : undefined,
      manifest: 'hls',
      cacheControl: ONE_VIEWER,
      text: writeMasterPlaylist(movie.rungs, count ? `?${RUN_PARAM}=${count}` : ''),
    };
  }

  playlist(
    movie: PackagedMovie,
    target: Extract<PackagePath, { kind: 'playlist' }>,
    run: string,
  ): Form {
    const runs = this.#runs(movie);
    const count = /^[1-9]\d*$/.test(run) ? Number(run) : Infinity;
    if (!runs || count > this.#longest(runs)) {
      throw new RequestError(400, 'This title has no such run; start again from index.m3u8');
    }
    const pack = movie.rungs[0]!.package;
    const stream = findStream(pack, target);
    const opening = playlistEntries(pack, this.retimer.stream(stream, runs.warpOf(stream))).slice(
      0,
      count,
    );
    const rest = playlistEntries(pack, stream).slice(count);
    rest[0]!.discontinuity = true;
    return {
      retimed: describe(runs, count),
      manifest: 'hls',
      cacheControl: ONE_VIEWER,
      text: writePlaylist([...withQuery(opening, `?${RETIMED_PARAM}=1`), ...rest]),
    };
  }

  async media(movie: PackagedMovie, target: MediaPath): Promise<Form> {
    const runs = this.#runs(movie);
    if (!runs || (target.kind === 'segment' && target.index >= this.#longest(runs)))
      throw notFound();
    const original = findStream(movie.rungs[0]!.package, target);
    const stream = this.retimer.stream(original, runs.warpOf(original));
    const body = await mediaBody(movie, stream, target, keepFor(this.settings.maxAgeMs));
    return { retimed: { rate: RUN_RATE }, body };
  }

  #runs({ rungs }: PackagedMovie): Runs | undefined {
    return this.settings.paceUnmodified ? this.retimer.runs(rungs) : undefined;
  }

  /** A viewer who did not ask for retiming must never be failed by it. */
  async #playableRuns(movie: PackagedMovie): Promise<Runs | undefined> {
    const runs = this.#runs(movie);
    try {
      if (runs) await this.retimer.ladder(movie.rungs, (stream) => runs.warpOf(stream));
      return runs;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (error.message !== this.#lastProblem) this.settings.onProblem(error);
      this.#lastProblem = error.message;
      return undefined;
    }
  }

  #longest({ gainsMs }: Runs): number {
    return gainsMs.findLastIndex((gainMs) => gainMs <= this.settings.maxShiftMs);
  }

  /** The pacer counts in equal steps, and segments may differ in length. */
  #chooseRun(runs: Runs, title: Title): number {
    const longest = this.#longest(runs);
    const stepMs = runs.gainsMs[longest]! / longest;
    if (!(stepMs > 0)) return 0;
    const wantedMs = stepMs * this.pacer.catchUp(title, now(), stepMs, longest);
    const missesMs = runs.gainsMs
      .slice(0, longest + 1)
      .map((gainMs) => Math.abs(gainMs - wantedMs));
    return missesMs.reduce((best, missMs, count) => (missMs < missesMs[best]! ? count : best), 0);
  }
}

function describe(runs: Runs, count: number): Retimed {
  return { rate: RUN_RATE, untilMs: runs.untilMs(count), shiftMs: runs.gainsMs[count] };
}
