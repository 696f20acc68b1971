import { expect, it } from 'vitest';
import { formatNumber, formatPercent, markup, textTable } from '../../src/report/index.js';

it('escapes values, and nested markup only once', () => {
  const inner = [markup`<b>${'a & <b>'}</b>`, undefined, 0];
  expect(markup`<p title="${`"'`}">${inner}</p>`.source).toBe(
    '<p title="&#34;&#39;"><b>a &#38; &#60;b&#62;</b>0</p>',
  );
});

it('aligns wide characters, and keeps escape sequences from the terminal', () => {
  const columns = [
    { heading: 'Name', cell: (row) => row[0] },
    { heading: 'N', cell: (row) => row[1], numeric: true },
  ];
  const lines = textTable(columns, [
    ['東京', '10'],
    ['a\x1bc', '2'],
  ]).split('\n');
  expect(lines).toEqual(['Name   N', '東京  10', 'a c    2']);
});

it('marks thousands, and shows no negative zero', () => {
  expect([formatNumber(1234.5678, 4), formatPercent(-1e-9)]).toEqual(['1,234.5678', '0.0%']);
});
