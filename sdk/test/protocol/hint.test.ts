import fc from 'fast-check';
import { parseItem, parseList, serializeList } from 'structured-headers';
import { expect, it } from 'vitest';
import { decodeHint, encodeHint, encodeHintTiming } from '../../src/protocol/index.js';

const hint = { mode: 'fast', shiftMs: 1800, sid: '7f3a', sn: 12 } as const;
const hints = fc.record({
  mode: fc.constantFrom('slow', 'normal', 'fast'),
  shiftMs: fc.nat(),
  sid: fc.string({ minLength: 1 }),
  sn: fc.nat(),
});

it('writes a member of CMSD-Dynamic, in whole milliseconds', () => {
  expect(encodeHint({ ...hint, shiftMs: 1799.6 }, 'origin')).toBe(
    '"origin";paceline-mode=fast;paceline-shift=1800;paceline-sid="7f3a";paceline-sn=12',
  );
});

it('survives a strict parser that rewrites the list', () => {
  fc.assert(
    fc.property(hints, fc.string(), (sent, node) => {
      const list = parseList(`"cdn";etp=96, ${encodeHint(sent, node)}, "last";rtt=8`);
      expect(list[1][0]).toBe(node);
      expect(decodeHint(serializeList(list))).toEqual(sent);
    }),
  );
});

it('survives as the description of a timing metric', () => {
  fc.assert(
    fc.property(hints, (sent) => {
      expect(decodeHint(parseItem(encodeHintTiming(sent))[1].get('desc'))).toEqual(sent);
    }),
  );
});

it('takes the hint of the node nearest the viewer', () => {
  const near = { ...hint, mode: 'slow' } as const;
  expect(decodeHint(`${encodeHint(hint, 'origin')}, ${encodeHint(near, 'edge')}`)).toEqual(near);
});

it.each([
  null,
  '"cdn";etp=96',
  '"o";paceline-mode=warp;paceline-sid="a";paceline-sn=1',
  '"o";paceline-mode=fast;paceline-sn=1',
  '"o";paceline-mode=fast;paceline-sid="a"',
])('finds no hint in %j', (value) => expect(decodeHint(value)).toBeUndefined());
