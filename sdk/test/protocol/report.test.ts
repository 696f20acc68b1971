import { decodeCmcd, encodeCmcd } from '@svta/cml-cmcd';
import fc from 'fast-check';
import { parseDictionary } from 'structured-headers';
import { expect, it } from 'vitest';
import { decodeReport, decodeSid, encodeReport } from '../../src/protocol/index.js';

const report = {
  sid: '7f3a',
  sn: 12,
  positionMs: 61_250,
  rate: 1.05,
  state: 'p',
  follows: true,
  rttMs: 40,
} as const;

const reports = fc.record(
  {
    sid: fc.string({ minLength: 1, maxLength: 64 }),
    sn: fc.nat(),
    positionMs: fc.nat(),
    rate: fc.nat(16_000).map((thousandths) => thousandths / 1000),
    state: fc.constantFrom(...'spkraefq'),
    follows: fc.boolean(),
    rttMs: fc.nat(),
    clockMs: fc.nat(),
  },
  { requiredKeys: ['sid', 'sn', 'positionMs', 'rate', 'state', 'follows'] },
);

it('writes CMCD v2 with its keys in order', () => {
  expect(encodeReport(report)).toBe(
    'paceline-follow,paceline-rtt=40,pr=1.05,pt=61250,sid="7f3a",sn=12,sta=p,v=2',
  );
});

it('reads back every report, alone or beside the CMCD of an application', () => {
  fc.assert(
    fc.property(reports, fc.constantFrom('', 'bl=(2100;v 900;a),sid="app",sn=3'), (sent, own) => {
      expect(decodeReport(encodeReport(sent, own))).toEqual(sent);
    }),
  );
});

it('writes what a strict parser and the SVTA library both read', () => {
  fc.assert(
    fc.property(reports, (sent) => {
      const cmcd = encodeReport(sent);
      expect(parseDictionary(cmcd).get('sid')?.[0]).toBe(sent.sid);
      expect(decodeCmcd(cmcd)).toMatchObject({
        sid: sent.sid,
        sn: sent.sn,
        pt: sent.positionMs,
        pr: sent.rate,
        v: 2,
      });
    }),
  );
});

it('reads what the SVTA library writes', () => {
  const cmcd = encodeCmcd(
    { sid: 'a,"b"', sn: 4, pt: 900, sta: 'a', bl: [2100], 'paceline-follow': true },
    { version: 2 },
  );
  expect(decodeReport(cmcd)).toEqual({
    sid: 'a,"b"',
    sn: 4,
    positionMs: 900,
    rate: 1,
    state: 'a',
    follows: true,
  });
});

it('keeps the keys and the version of the application', () => {
  const own = 'cid="a,b",pr=2,sid="app"';
  const merged = parseDictionary(encodeReport(report, own));
  for (const [key, value] of parseDictionary(own)) expect(merged.get(key)).toEqual(value);
  expect(merged.has('v')).toBe(false);
});

it('finds the viewer in CMCD that is no report', () => {
  expect(decodeReport('bl=2100,sid="app"')).toBeUndefined();
  expect(decodeSid('bl=2100,sid="app"')).toBe('app');
});

it.each([
  '',
  'pt=1',
  'pt=x,sid="a"',
  'pt=1,sid=a',
  'pt=1,sid="a\nb"',
  `pt=1,sid="${'a'.repeat(65)}"`,
])('finds no report in %j', (cmcd) => expect(decodeReport(cmcd)).toBeUndefined());

it('is not put off by a damaged member after the report', () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'"\\(),;= x1\n') }), (junk) => {
      expect(decodeReport(`${encodeReport(report)},${junk}`)).toEqual(report);
    }),
  );
});
