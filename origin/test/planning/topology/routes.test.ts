import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  chooseRoute,
  edgeView,
  parseTopology,
  publishedEdges,
} from '../../../src/planning/topology/index.js';
import { anyNetwork, oneWayRing, range, withUrl } from './networks.js';

const peers = (names) => parseTopology([...names].map((name) => withUrl(name)));

it('asks the peer that a tag matches, and the upstream otherwise', () => {
  const view = edgeView(peers('abcd'), 'b');
  expect(view.color).toBe('0010');
  expect(chooseRoute(view, '0100')).toEqual({
    color: '0100',
    name: 'c',
    url: 'http://c.example',
    distance: 1,
  });
  for (const tag of ['0110', '0000', '100', '01000', '0x01', '', undefined]) {
    expect(chooseRoute(view, tag)).toBeUndefined();
  }
});

it('lists the known edges for an unknown name', () => {
  expect(() => edgeView(peers('ab'), 'z')).toThrow(
    'no edge is named "z"; the topology has "a", "b"',
  );
});

it('follows one-way links, and skips peers no nearer than the origin', () => {
  const topology = parseTopology({
    ...oneWayRing(8),
    colors: 8,
    origins: [{ at: 'n1', weight: 3 }],
  });
  const routes = edgeView(topology, 'n0').routes.map(({ name, distance }) => [name, distance]);
  expect(routes).toEqual([
    ['n1', 1],
    ['n2', 2],
    ['n3', 3],
  ]);
  expect(topology.paths.between(6, 1)).toEqual([6, 7, 0, 1]);
});

it('takes the nearest of several origins', () => {
  const origins = ['n2', 'n6'].map((at) => ({ at, url: `http://behind-${at}.example` }));
  const topology = parseTopology({ ...oneWayRing(8), origins });
  expect(edgeView(topology, 'n3').originUrl).toBe('http://behind-n6.example');
  expect(edgeView(topology, 'n7').originUrl).toBe('http://behind-n2.example');
});

it('spreads the asking over equally near peers', () => {
  const topology = peers('abcdefgh');
  const asked = topology.edges.flatMap(({ name }) => edgeView(topology, name).routes);
  expect(new Set(asked.map(({ name }) => name)).size).toBe(8);
});

it('keeps regions to themselves when there are no links', () => {
  const topology = parseTopology(
    [...'abcd'].map((name, i) => withUrl(name, { region: `r${i % 2}` })),
  );
  expect(edgeView(topology, 'a').routes.map(({ name }) => name)).toEqual(['c']);
});

it('publishes the edges that face viewers, at their public addresses', () => {
  const nodes = [withUrl('a', { publicUrl: 'https://a.example/' }), withUrl('top', { tier: 2 })];
  expect(publishedEdges(parseTopology({ nodes }))).toEqual([
    { name: 'a', url: 'https://a.example', color: '01' },
  ]);
});

it('uses every color, and passes a request on once at most and never downward', () => {
  fc.assert(
    fc.property(anyNetwork, fc.nat(1023), (description, bits) => {
      const topology = parseTopology(description);
      const views = topology.edges.map(({ name }) => edgeView(topology, name));
      const { length } = views[0].color;
      expect(new Set(views.map(({ color }) => color)).size).toBe(length);
      const tag = bits.toString(2).padStart(length, '0').slice(-length);
      views.forEach((view, index) => {
        const route = chooseRoute(view, tag);
        if (!route) return;
        const peer = topology.edges.findIndex(({ name }) => name === route.name);
        expect(chooseRoute(views[peer], tag)).toBeUndefined();
        expect(topology.edges[peer].tier).toBeGreaterThanOrEqual(topology.edges[index].tier);
      });
    }),
  );
});

it('finds the distances that Floyd and Warshall do', () => {
  fc.assert(
    fc.property(anyNetwork, (description) => {
      const { edges, links, paths } = parseTopology(description);
      const nodes = range(edges.length);
      const best = nodes.map((a) => nodes.map((b) => (a === b ? 0 : Infinity)));
      const offer = (a, b, distance) => (best[a][b] = Math.min(best[a][b], distance));
      for (const { from, to, weight, oneWay } of links) {
        offer(from, to, weight);
        if (!oneWay) offer(to, from, weight);
      }
      for (const via of nodes) {
        for (const a of nodes) for (const b of nodes) offer(a, b, best[a][via] + best[via][b]);
      }
      expect(nodes.map((a) => nodes.map((b) => paths.distance(a, b)))).toEqual(best);
      for (const a of nodes) expect(paths.between(a, 0).at(-1)).toBe(0);
    }),
  );
});
