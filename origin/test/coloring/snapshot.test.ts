import { expect, it } from 'vitest';
import { Tagger } from '../../src/coloring/tagger.js';

const options = { colors: 4, edgeCapacityBytes: 1000, windowMs: 1000 };
const titles = Array.from({ length: 60 }, (_, index) => ({ id: `t${index}`, sizeBytes: 100 }));
const standings = (tagger) => titles.map(({ id }) => tagger.standing(id));

function watched() {
  const tagger = new Tagger(options, 0);
  tagger.setTitles(titles, 0);
  titles.forEach(({ id }, index) => tagger.countViewings(id, 1.2 ** index, 0));
  tagger.advance(1000);
  return tagger;
}

it.each(['before', 'after'])(
  'keeps ranks, tags and versions when restored %s the library is known',
  (when) => {
    const first = watched();
    const second = new Tagger(options, 5000);
    if (when === 'after') second.setTitles(titles, 5000);
    second.restore(JSON.parse(JSON.stringify(first.snapshot())), 5000);
    if (when === 'before') second.setTitles(titles, 5000);
    expect(standings(second)).toEqual(standings(first));
    second.advance(5001);
    expect(standings(second)).toEqual(standings(first));
  },
);

it('keeps the ranks, and tags anew, when the colors have changed', () => {
  const second = new Tagger({ ...options, colors: 2 }, 0);
  second.setTitles(titles, 0);
  second.restore(watched().snapshot(), 0);
  second.advance(1);
  expect(second.standing('t59')).toMatchObject({ rank: 1, tag: '11' });
});

it('drops a plan under way when the library changes', () => {
  const tagger = watched();
  tagger.countViewings('t0', 1e6, 1500);
  const work = tagger.advancing(2000);
  for (let step = 0; step < 4; step++) work.next();
  tagger.setTitles(titles.slice(0, 5), 2000);
  while (!work.next().done);
  expect(
    standings(tagger)
      .slice(0, 6)
      .map((standing) => standing?.tag),
  ).toEqual([...Array(5).fill('1111'), undefined]);
});

it('forgets, in time, saved titles that the library no longer has', () => {
  const tagger = new Tagger(options, 0);
  tagger.setTitles(titles.slice(0, 5), 0);
  tagger.restore(watched().snapshot(), 0);
  expect(tagger.snapshot().titles).toHaveLength(60);
  for (let window = 1; window <= 30; window++) {
    tagger.countViewings('t0', 1, window * 1000 - 1);
    tagger.advance(window * 1000);
  }
  expect(tagger.snapshot().titles).toHaveLength(5);
});
