import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { positionAt } from '../../../sdk/src/protocol/index.js';
import { readMessage } from '../../src/rooms/messages.js';
import { WAITING_SHARE, WAITS_IN_HAND } from '../../src/rooms/patience.js';
import { Room } from '../../src/rooms/room.js';
import { isHostKey, makeRoom, readRoomId } from '../../src/rooms/room-id.js';
import { LEAD_MS, MAX_AGE_MS } from '../../src/rooms/timeline.js';

/** A room on a clock that the test turns, with what each member would believe. */
class Party {
  nowMs = 100_000;
  waitedMs = 0;
  known = new Map();
  lists = [];

  constructor(rules = {}, predatesServer = true) {
    const terms = { rules: { control: 'anyone', waitMs: 0, ...rules }, maxSize: 9, predatesServer };
    this.room = new Room(terms, this.nowMs);
  }

  get timeline() {
    return this.room.timeline;
  }

  join(link, timeline) {
    this.known.set(link, timeline);
    this.#apply({ type: 'join', link, memberId: link, name: '', host: link === 'host', timeline });
    return this;
  }

  leave(link) {
    this.known.delete(link);
    this.#apply({ type: 'leave', link });
  }

  command(link, command, ageMs = 0) {
    this.#apply({ type: 'command', link, n: 1, atMs: this.nowMs - ageMs, ...command });
  }

  status(link, state, more) {
    this.#apply({ type: 'status', link, state, version: this.timeline.version, ...more });
  }

  run(durationMs) {
    const endMs = this.nowMs + durationMs;
    while (this.nowMs < endMs) {
      const nextMs = Math.max(this.nowMs, Math.min(this.room.dueMs, endMs));
      if (this.timeline.waiting) this.waitedMs += nextMs - this.nowMs;
      this.#hear(this.room.advance((this.nowMs = nextMs)));
    }
  }

  #apply(event) {
    this.#hear(this.room.apply(event, this.nowMs));
  }

  #hear(effects) {
    for (const { to, allBut, message } of effects) {
      if (message?.members && !to) this.lists.push(this.nowMs);
      for (const [link, known] of this.known) {
        const isNews = message?.timeline?.version > (known?.version ?? -1);
        if (isNews && (to ? link === to : link !== allBut)) this.known.set(link, message.timeline);
      }
    }
  }
}

function playing(rules) {
  const party = new Party(rules).join('a').join('b');
  party.command('a', { paused: false, positionMs: 0 });
  party.run(LEAD_MS + 10_000);
  return party;
}

const remembered = (version, positionMs) => ({
  ...{ version, positionMs },
  ...{ atMs: 50_000, rate: 1, paused: false, waiting: false },
});

describe('a command', () => {
  it.each([
    [80, 80],
    [60_000, MAX_AGE_MS],
    [-60_000, 0],
  ])('that claims an age of %i ms is allowed %i', (claimedMs, allowedMs) => {
    const party = playing();
    party.command('a', { positionMs: 5000 }, claimedMs);
    const atMs = party.nowMs + LEAD_MS;
    expect(party.timeline).toMatchObject({ positionMs: 5000 + allowedMs, atMs });
  });

  it('pauses where its sender was, and plays from that very frame', () => {
    const party = playing();
    party.command('a', { paused: true }, 100);
    party.run(5000);
    party.command('b', { paused: false }, 100);
    expect(party.timeline.atMs).toBe(party.nowMs + LEAD_MS);
    expect(party.timeline.positionMs).toBe(10_000);
  });

  it('changes speed without stopping', () => {
    const party = playing();
    party.command('a', { rate: 2 });
    expect(positionAt(party.timeline, party.nowMs + 100)).toBe(10_200);
  });

  it("is the host's alone in a host room", () => {
    const party = new Party({ control: 'host' }).join('host').join('guest');
    party.command('host', { positionMs: 1 });
    party.command('guest', { positionMs: 2 });
    expect(party.timeline).toMatchObject({ version: 1, positionMs: 1 });
  });
});

describe('a room that waits', () => {
  it('stands still until the member is ready', () => {
    const party = playing({ waitMs: 5000 });
    party.status('b', 'buffering');
    party.run(2000);
    party.status('b', 'ready');
    const atMs = party.nowMs + LEAD_MS;
    expect(party.timeline).toMatchObject({ waiting: false, positionMs: 10_000, atMs });
  });

  it('waits once for a member who never gets ready', () => {
    const party = playing({ waitMs: 5000 });
    for (let second = 0; second < 900; second++) {
      party.status('b', 'buffering');
      if (second % 60 === 59) party.command('a', { positionMs: 0 });
      party.run(1000);
    }
    expect(party.waitedMs).toBe(5000);
  });

  it('backs off from a member who keeps stalling, and still waits for another', () => {
    const party = playing({ waitMs: 5000 });
    for (let stall = 0; stall < 100; stall++) {
      party.status('b', 'buffering');
      party.run(1000);
      party.status('b', 'ready');
      party.run(2000);
    }
    expect(party.waitedMs).toBe(5000);
    party.status('a', 'buffering');
    expect(party.timeline.waiting).toBe(true);
  });

  it('does not take readiness from before a seek for readiness after it', () => {
    const party = playing({ waitMs: 5000 });
    party.status('b', 'buffering');
    const { version } = party.timeline;
    party.command('a', { positionMs: 90_000 });
    party.status('b', 'ready', { version });
    expect(party.timeline).toMatchObject({ waiting: true, positionMs: 90_000 });
    party.leave('b');
    expect(party.timeline.waiting).toBe(false);
  });
});

describe('after a restart', () => {
  it('the newest timeline wins, even over a newcomer who started afresh', () => {
    const party = new Party().join('new');
    party.command('new', { positionMs: 0 });
    party.join('a', remembered(4, 1)).join('b', remembered(6, 2)).join('c', remembered(5, 3));
    expect(party.timeline).toEqual(remembered(6, 2));
  });

  it('a command given since outranks a straggler', () => {
    const party = new Party().join('a', remembered(4, 1));
    party.command('a', { paused: true, positionMs: 7 });
    expect(party.join('b', remembered(9, 2)).known.get('b').positionMs).toBe(7);
  });

  it("guests carry a host room only until the host's timeline is there", () => {
    const party = new Party({ control: 'host' }).join('a', remembered(9, 1));
    expect(party.timeline.positionMs).toBe(1);
    party.join('host', remembered(4, 2)).join('b', remembered(99, 3));
    expect([...party.known.values()].map(({ positionMs }) => positionMs)).toEqual([2, 2, 2]);
  });

  it('a guest cannot start a host room that was made since', () => {
    const party = new Party({ control: 'host' }, false).join('a', remembered(9, 1));
    expect(party.timeline).toMatchObject({ paused: true, positionMs: 0 });
  });
});

it('lists members only when something has changed', () => {
  const party = playing();
  for (let second = 0; second < 5; second++) {
    party.status('a', 'ready', { offsetMs: 3 + second / 100 });
    party.run(1000);
  }
  expect(party.lists).toHaveLength(2);
});

describe('whatever members do', () => {
  const link = fc.constantFrom('host', 'a', 'b', 'c');
  const ms = fc.nat(20_000);
  const known = fc.tuple(fc.integer({ min: 1, max: 30 }), ms).map((args) => remembered(...args));
  const command = fc.record(
    { paused: fc.boolean(), positionMs: ms, rate: fc.constantFrom(0.5, 1, 2) },
    { requiredKeys: [] },
  );
  const step = fc.oneof(
    fc.tuple(fc.constant('join'), link, fc.option(known, { nil: undefined })),
    fc.tuple(fc.constant('leave'), link),
    fc.tuple(fc.constant('command'), link, command, fc.integer()),
    fc.tuple(fc.constant('status'), link, fc.constantFrom('ready', 'buffering', 'away')),
    fc.tuple(fc.constant('run'), fc.nat(3000)),
  );
  const rules = fc.record({ control: fc.constantFrom('anyone', 'host'), waitMs: fc.nat(2000) });

  it('all agree, every wait ends, and lists are a second apart', () => {
    const property = fc.property(rules, fc.array(step, { size: 'large' }), (rules, steps) => {
      const party = new Party(rules);
      for (const [action, ...args] of steps) {
        // Real links are never used twice.
        if (action === 'join') party.leave(args[0]);
        party[action](...args);
        for (const timeline of party.known.values()) expect(timeline).toEqual(party.timeline);
        expect(party.timeline.positionMs).toBeGreaterThanOrEqual(0);
      }
      for (const member of [...party.known.keys()]) party.status(member, 'buffering');
      party.waitedMs = 0;
      for (let turn = 0; turn < 20; turn++) party.run(60_000);
      // Each is waited for once more at most, and then given up on.
      expect(party.waitedMs).toBeLessThanOrEqual(party.known.size * rules.waitMs);
      expect(party.lists.filter((atMs, index) => atMs - party.lists[index - 1] < 1000)).toEqual([]);
    });
    fc.assert(property);
  });

  it('new identities cannot keep a room waiting beyond its budget', () => {
    const property = fc.property(fc.array(ms, { minLength: 20, maxLength: 60 }), (stays) => {
      const party = playing({ waitMs: 5000 });
      const startMs = party.nowMs;
      for (const [index, stayMs] of stays.entries()) {
        party.join(`x${index}`).status(`x${index}`, 'buffering');
        party.run(stayMs);
        party.leave(`x${index}`);
      }
      const budgetMs = WAITS_IN_HAND * 5000 + WAITING_SHARE * (party.nowMs - startMs);
      expect(party.waitedMs).toBeLessThanOrEqual(budgetMs + 1);
    });
    fc.assert(property);
  });

  it('an id carries its rules, and any slip in it is refused', () => {
    const slip = fc.tuple(fc.nat(39), fc.constantFrom(...'aZ09-_ /é'));
    const property = fc.property(rules, slip, (rules, [at, letter]) => {
      const { id, hostKey } = makeRoom(rules, 1.8e12);
      const spec = readRoomId(id);
      expect(spec).toEqual({ id, rules, createdAtMs: 1.8e12 });
      expect(isHostKey(spec, hostKey ?? id)).toBe(rules.control === 'host');
      fc.pre(id[at] !== letter);
      expect(readRoomId(id.slice(0, at) + letter + id.slice(at + 1))).toBeUndefined();
    });
    fc.assert(property);
  });

  it('no value in a command makes the timeline unplayable', () => {
    const value = fc.oneof(fc.jsonValue(), fc.double());
    const property = fc.property(value, value, fc.double(), (positionMs, rate, atMs) => {
      const message = readMessage(
        JSON.stringify({ type: 'command', n: 1, atMs, positionMs, rate }),
      );
      const party = playing();
      if (message) party.command('a', message);
      expect(positionAt(party.timeline, party.nowMs + 1000)).toBeLessThan(2e13);
      expect(party.timeline.rate).toBeGreaterThanOrEqual(1 / 16);
    });
    fc.assert(property);
  });
});
