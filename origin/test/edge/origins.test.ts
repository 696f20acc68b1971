import { expect, it, onTestFinished } from 'vitest';
import { createEdge } from '../../src/index.js';
import { serve } from '../support/origin.js';

it('fetches from the nearest of several origins, whichever of them it was given', async () => {
  const [east, west, other] = await Promise.all(
    ['east', 'west', 'other'].map((name) => serve((_, response) => response.end(name))),
  );
  const topology = {
    nodes: ['a', 'b'],
    links: [['a', 'b']],
    origins: [
      { name: 'east', url: east.url, at: 'a' },
      { name: 'west', url: west.url, at: 'b' },
    ],
  };
  const sourceOf = async (name, upstream) => {
    const edge = createEdge({ name, upstream: upstream.url, topology });
    onTestFinished(() => edge.close());
    return (await (await serve(edge)).get('/file')).text;
  };
  expect([
    await sourceOf('a', east),
    await sourceOf('b', east),
    await sourceOf('b', other),
  ]).toEqual(['east', 'west', 'other']);
});
