import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, it } from 'vitest';
import { InputError } from '../../../src/errors.js';
import { parseTopology, readTopology } from '../../../src/planning/topology/index.js';

const folder = mkdtempSync(join(tmpdir(), 'topology-'));
afterAll(() => rmSync(folder, { recursive: true }));

function read(content, overrides?) {
  writeFileSync(join(folder, 'net'), content);
  return readTopology(join(folder, 'net'), overrides);
}

const GRAPHML = `<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="l" for="node" attr.name="label"/>
  <key id="c" for="node" attr.name="Capacity"><default>2GB</default></key>
  <key id="w" for="edge" attr.name="weight"/>
  <graph edgedefault="directed">
    <node id="0"><data key="l">Zürich</data></node>
    <node id="1"><data key="l">None</data><data key="c">3GB</data></node>
    <node id="2"><data key="l">None</data></node>
    <edge source="1" target="0" directed="false"><data key="w">4</data></edge>
    <edge source="2" target="0"/>
  </graph>
</graphml>`;

it.each([
  ['UTF-8', GRAPHML],
  ['UTF-16 with CRLF', Buffer.from(`\ufeff${GRAPHML.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['Latin-1 after a blank line', Buffer.from(`\n${GRAPHML}`, 'latin1')],
])('reads GraphML in %s', async (_, content) => {
  const { edges, paths } = await read(content);
  expect(edges.map(({ name, capacityBytes }) => [name, capacityBytes])).toEqual([
    ['Zürich', 2e9],
    ['None (1)', 3e9],
    ['None (2)', 2e9],
  ]);
  expect([paths.distance(2, 1), paths.distance(1, 2)]).toEqual([5, Infinity]);
});

it('reads an unquoted color, delays and keys in any case', async () => {
  const { edges, unit, origins } = await read(
    'Nodes: [{Name: a, color: 0010, public_url: "https://a.example"}, b]\nlinks: [[a, B, 20ms]]',
  );
  expect(edges).toMatchObject([{ color: 1, publicUrl: 'https://a.example' }, { color: 0 }]);
  expect([unit, origins[0].uplinks]).toEqual(['ms', [{ edge: 0, weight: 100 }]]);
});

it('names edges after their addresses', async () => {
  expect((await read('- http://10.0.0.1:8081/')).edges[0].name).toBe('10.0.0.1:8081');
});

it('has no more colors than edges', () => {
  const { tiers, notes } = parseTopology({ nodes: [...'abc'], colors: 16 });
  expect([tiers[0].colors, notes.length]).toEqual([3, 1]);
});

it('leaves out cut-off nodes on request', async () => {
  const { edges, paths } = await read('nodes: [a, b, c]\nlinks: [[b, c]]', { skipCutOff: true });
  expect([edges.map(({ name }) => name), paths.distance(0, 1)]).toEqual([['b', 'c'], 1]);
});

it.each([
  ['', /nodes: missing/],
  ['a,b\n1,2', /not a topology/],
  ['nodes: []', /no nodes/],
  ['node: [a]', /unknown key "node"/],
  ['nodes: [a, a]', /two edges have the name "a"/],
  ['nodes: [{tier: 2}]', /entry 1: give it a name or a url/],
  ['nodes: [a, {name: b, capacity: lots}]', /nodes, entry 2, capacity: "lots" is not a size/],
  ['nodes: [{name: a, url: "a:80"}]', /url: .*give an address/],
  ['nodes: [{name: a, color: 11}]', /one set/],
  ['nodes: [{name: a, color: 100}, b]', /color of "a" is not among them/],
  ['nodes: [{name: a, color: 1}, {name: b, color: 1}]', /only 1 of its 2 colors/],
  ['nodes: [{name: a, demand: 0}]', /no edge has viewers/],
  ['nodes: [a]\ncolors: 17', /from 1 to 16/],
  ['nodes: [a]\ncolors: [2, 2]', /lists 2 tiers/],
  ['nodes: [a]\nlinks: [[a, z]]', /no edge is named "z"/],
  ['nodes: [a, b]\nlinks: [[a, b, -1]]', /weight: -1 will not do/],
  ['nodes: [a, b, c]\nlinks: [[a, b, 2ms], [b, c]]', /b to c has no delay/],
  ['nodes: [a, b, c, d]\nlinks: [[a, b]]', /2 of 4 nodes are cut off from the origin: "c", "d"/],
  ['<html/>', /not GraphML/],
  [GRAPHML.slice(0, 400), /not valid XML/],
  [GRAPHML.replace('source="2"', 'source="9"'), /line 11: a link's source is "9"/],
])('names the fault of file %#', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

it('either reads a description or names its fault', () => {
  const keys = fc.constantFrom(...'nodes links origins colors name url from to at tier'.split(' '));
  const leaves = [fc.constantFrom('a', 'b', 'http://a', null), fc.integer({ min: -1, max: 3 })];
  fc.assert(
    fc.property(fc.object({ key: keys, values: leaves, maxKeys: 2 }), (description) => {
      try {
        parseTopology({ nodes: ['a', 'b'], ...description });
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
  );
});
