import { randomBytes } from 'node:crypto';
import pLimit from 'p-limit';
import {
  decodeHint,
  decodeTagHeader,
  encodeReport,
  type Report,
} from '../../../../sdk/src/protocol/index.js';
import { now } from '../../clock.js';
import type { Pacer } from '../../pacing/pacer.js';
import { type Delegate, DELEGATE_PREFIX } from '../../pacing/strategy.js';
import type { KnownTitles } from './known-titles.js';
import type { Uplink } from './uplink.js';

const REPORTS_AT_ONCE = 16;
/** Advice lapses after this many report intervals, so a dead upstream leaves no group on the move. */
const ADVICE_INTERVALS = 3;
const ROUND_TRIPS_KEPT = 64;

interface Seat {
  sid: string;
  sn: number;
  titleId: string;
  /** Whether the last hint asked for a shift. */
  moving: boolean;
}

/**
 * Speaks upstream for each of an edge's groups as if it were one viewer. The answers become the
 * groups' targets and go no further, so a viewer only ever has one hint to follow.
 */
export class Delegation {
  /** The upstream's report interval, once known. */
  intervalMs = 100;
  readonly #limit = pLimit(REPORTS_AT_ONCE);
  #seats = new Map<Delegate, Seat>();
  #roundTripsMs: number[] = [];
  #round = 0;
  /** A call of this round got no answer. To try the rest would only take time from viewers. */
  #isUnheard = false;

  constructor(
    private readonly pacer: Pacer,
    private readonly uplink: Uplink,
    private readonly titles: KnownTitles,
    private readonly headers: Record<string, string>,
  ) {}

  /** One round of reports. A group at rest is in every second one. */
  async speak(): Promise<void> {
    const delegates = [...this.pacer.delegates()];
    if (delegates.length + this.#seats.size === 0) return;
    const info = await this.uplink.info(now());
    if (!info) return;
    this.intervalMs = info.reportIntervalMs;

    const gone = this.#seats;
    const calls: (() => Promise<void>)[] = [];
    this.#seats = new Map();
    this.#round++;
    this.#isUnheard = false;
    for (const { titleId, delegate } of delegates) {
      const seat = gone.get(delegate) ?? newSeat(titleId);
      gone.delete(delegate);
      this.#seats.set(delegate, seat);
      if (seat.moving || seat.sn === 0 || this.#round % 2)
        calls.push(() => this.#report(seat, delegate));
    }
    // Farewells go first, or a merged group would be sent after its own former halves.
    await this.#limit.map(gone.values(), (seat) =>
      this.#send(seat, { state: 'q', positionMs: 0, follows: false }),
    );
    await this.#limit.map(calls, (call) => call());
  }

  async #report(seat: Seat, delegate: Delegate): Promise<void> {
    const clockMs = now();
    const place = delegate.place(clockMs);
    if (!place) return;
    const { phaseMs, follows } = place;
    const header = await this.#send(seat, {
      state: 'p',
      positionMs: phaseMs + clockMs,
      clockMs,
      follows,
    });
    const hint = decodeHint(header);
    if (hint?.sid !== seat.sid || hint.sn !== seat.sn) return;

    seat.moving = hint.mode !== 'normal';
    const targetMs = phaseMs + (hint.mode === 'fast' ? hint.shiftMs : -hint.shiftMs);
    const untilMs = clockMs + ADVICE_INTERVALS * this.intervalMs;
    delegate.advise(seat.moving ? { targetMs, untilMs } : undefined, now());
  }

  /** Returns the hint header of the answer. */
  async #send(
    seat: Seat,
    reading: Omit<Report, 'sid' | 'sn' | 'rate'>,
  ): Promise<string | undefined> {
    const source = this.titles.sourceOf(seat.titleId);
    if (!source || this.#isUnheard) return undefined;
    const rttMs = this.#roundTripsMs.length ? Math.min(...this.#roundTripsMs) : undefined;
    const cmcd = encodeReport({ ...reading, sid: seat.sid, sn: ++seat.sn, rate: 1, rttMs });
    const sentAtMs = now();
    const path = `pace?src=${encodeURIComponent(source)}&CMCD=${encodeURIComponent(cmcd)}`;
    const reply = await this.uplink.call(path, this.headers);
    this.#isUnheard ||= !reply;
    if (!reply) return undefined;
    this.#roundTripsMs = [now() - sentAtMs, ...this.#roundTripsMs].slice(0, ROUND_TRIPS_KEPT);
    this.titles.setTag(seat.titleId, decodeTagHeader(reply.headers['paceline-tag']?.toString()));
    return reply.headers['cmsd-dynamic']?.toString();
  }
}

function newSeat(titleId: string): Seat {
  return { sid: DELEGATE_PREFIX + randomBytes(8).toString('hex'), sn: 0, titleId, moving: false };
}
