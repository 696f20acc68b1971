import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readFields, toNumber, unquote } from '../../../sdk/src/protocol/fields.js';
import {
  decodeReport,
  decodeSid,
  encodeHint,
  encodeHintTiming,
  getParam,
} from '../../../sdk/src/protocol/index.js';
import { linesOf } from '../../src/edge/head-lines.js';
import { targetOf } from '../../src/edge/target.js';
import { readCmcd } from '../../src/http/reports.js';
import { hintHeaders } from '../../src/http/stamps.js';
import { serve } from '../support/origin.js';
import { fileOf, open, serveFile, startPair } from './rig.js';

const textOf = (...parts) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 24 }).map((all) => all.join(''));
const TITLE = {
  'paceline-title': '"film";size=1000;duration=60000',
  'paceline-segment': 'segment',
};

async function fieldsOf(url, headers) {
  const { statusCode, rawHeaders } = await open(url, headers);
  const lines = linesOf(rawHeaders).replace(/(ttl=|Age: )\d+/g, '$1N');
  return [statusCode, ...lines.split('\r\n').sort()];
}

test.each([{}, { range: 'bytes=5-9' }, { connection: 'keep-alive' }])(
  'a hit has the same fields whether or not an application watches them, given %o',
  async (asked) => {
    const headers = { ...TITLE, 'x-name': 'café', 'x-twice': ['1', '2'] };
    const { url, edge, stats } = await startPair(serveFile(fileOf(100, { headers })));
    let watched = [];
    const watching = await serve((request, response) => {
      const writeHead = response.writeHead.bind(response);
      response.writeHead = (status, fields) => writeHead(status, (watched = fields));
      edge(request, response);
    });
    await (await fetch(`${url}/a`)).arrayBuffer();
    await expect.poll(() => stats().storedEntries).toBe(1);

    expect(await fieldsOf(`${url}/a`, asked)).toEqual(await fieldsOf(`${watching.url}/a`, asked));
    expect(watched).toContain('etag');
    expect(stats().hits).toBe(2);
  },
);

test('a stored field cannot break out of its line', () => {
  expect(() => linesOf(['x', 'a\r\nb: c'])).toThrow(/Invalid character/);
  expect(() => linesOf(['x: y', 'a'])).toThrow(/valid HTTP token/);
});

test('an edge whose name no header can carry still sends hints', async () => {
  const { url } = await startPair(serveFile(fileOf(100, { headers: TITLE })), { name: '東京-1' });
  const { headers } = await fetch(`${url}/a?CMCD=${encodeURIComponent('pt=0,sid="v",sn=1')}`);
  expect(headers.get('cmsd-dynamic')).toMatch(/^"__-1";paceline-mode=normal/);
});

const urls = textOf('?', '&', '=', '#', 'a', 'tag', 'tag=1', 'CMCD', 'CMCD=', 'CMCD=b');

test('a target is its URL less our two parameters', () => {
  fc.assert(
    fc.property(urls, (query) => {
      const kept = query.split('&').filter((one) => !/^(tag|CMCD)(=|$)/.test(one));
      expect(targetOf(`/a?${query}`)).toBe(kept.length > 0 ? `/a?${kept.join('&')}` : '/a');
    }),
    { numRuns: 1000 },
  );
});

test('a report is found in a URL where the SDK would find it', () => {
  fc.assert(
    fc.property(urls, (url) => {
      expect(readCmcd({ url, headers: {} })).toBe(getParam(url, 'CMCD') ?? '');
    }),
    { numRuns: 1000 },
  );
});

test('a report is split into keys as the SDK would split it', () => {
  const noise = textOf(',', ',', ' ', '=', '(', ')', '"', '\\"', 'x', ',pt=1', ',pt=2', ',sid="b"');
  fc.assert(
    fc.property(noise, (rest) => {
      const cmcd = `pt=0,sid="a",${rest}`;
      const fields = readFields(cmcd, ',');
      const sid = unquote(fields.get('sid')) || undefined;
      expect(decodeSid(cmcd)).toBe(sid);
      expect(decodeReport(cmcd)?.positionMs).toBe(sid && toNumber(fields.get('pt')));
    }),
    { numRuns: 1000 },
  );
});

test('a hint is written as the protocol writes it', () => {
  const mode = fc.constantFrom('slow', 'normal', 'fast');
  const hints = fc.record({ mode, shiftMs: fc.nat(), sid: fc.string(), sn: fc.nat() });
  fc.assert(
    fc.property(hints, fc.string(), (hint, node) => {
      const [, header, , timing] = hintHeaders(hint, node);
      expect([header, timing]).toEqual([encodeHint(hint, node), encodeHintTiming(hint)]);
    }),
  );
});
