// The bytes that changed tags make edges fetch as popularity drifts: npm run bench:sticky-tags
import { copiesOf, type Pattern } from '../src/coloring/pattern.js';
import { COLOR_AREA_SHARE } from '../src/coloring/plan.js';
import { peerCosts, searchSeparators } from '../src/coloring/separators.js';
import { Tagger } from '../src/coloring/tagger.js';
import { gammaShares } from '../src/popularity/gamma-model.js';
import { formatPercent, textTable } from '../src/report/index.js';
import { formatSize } from '../src/units.js';

const TITLES = 1000;
const EDGE_SHARE = 0.1;
const VIEWINGS_PER_WINDOW = 50_000;
const WINDOW_MS = 600_000;
const WARM_UP_WINDOWS = 5;
const WINDOWS = 30;
const TARGET_RATIO = 0.5;

/** Each window, every title's place moves by up to `wander` of itself, and `premieres` enter the top 50. */
const DRIFTS = [
  { name: 'Slow', colors: 4, wander: 0.05, premieres: 1 },
  { name: 'Fast', colors: 4, wander: 0.2, premieres: 10 },
  { name: 'Slow', colors: 8, wander: 0.05, premieres: 1 },
  { name: 'Fast', colors: 8, wander: 0.2, premieres: 10 },
];

interface Title {
  id: string;
  sizeBytes: number;
  place: number;
}

let seed = 1;
const random = (): number => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;

/** A Poisson count, from exponential gaps. */
function arrivals(mean: number): number {
  let count = 0;
  for (let time = -Math.log(random()); time < mean; time -= Math.log(random())) count++;
  return count;
}

/** The published way, from the tagger's own ranking: each class cycles through its patterns. */
function dealByRank(
  tagger: Tagger,
  titles: Title[],
  colors: number,
  capacityBytes: number,
): Map<string, Pattern> {
  const ranked = titles
    .map((title) => ({ ...title, ...tagger.standing(title.id)! }))
    .sort((a, b) => a.rank - b.rank);
  const budgetBytes = colors * capacityBytes * COLOR_AREA_SHARE;
  const { separators } = searchSeparators(ranked, peerCosts(colors), budgetBytes);
  const dealt = new Map<string, Pattern>();
  separators.forEach((end, index) => {
    const patterns = [...Array(2 ** colors).keys()].filter(
      (pattern) => copiesOf(pattern) === colors - index,
    );
    ranked.slice(separators[index - 1] ?? 0, end).forEach(({ id }, turn) => {
      dealt.set(id, patterns[turn % patterns.length]!);
    });
  });
  return dealt;
}

/** One way of tagging, on one edge of each color. An edge fetches a title whole when it gains it. */
class Tally {
  fetchedBytes = 0;
  #servedBytes = 0;
  #hopBytes = 0;
  #patterns = new Map<string, Pattern>();

  get hops(): number {
    return this.#hopBytes / this.#servedBytes;
  }

  serve({ id, sizeBytes }: Title, viewings: number, colors: number): void {
    this.#servedBytes += viewings * sizeBytes;
    this.#hopBytes +=
      viewings * sizeBytes * peerCosts(colors)[copiesOf(this.#patterns.get(id) ?? 0)]!;
  }

  retag(titles: Title[], patterns: Map<string, Pattern>, counted: boolean): void {
    for (const { id, sizeBytes } of counted ? titles : []) {
      const gained = (patterns.get(id) ?? 0) & ~(this.#patterns.get(id) ?? 0);
      this.fetchedBytes += sizeBytes * copiesOf(gained);
    }
    this.#patterns = patterns;
  }
}

function run({ colors, wander, premieres }: (typeof DRIFTS)[number]): {
  sticky: Tally;
  dealt: Tally;
} {
  const shares = gammaShares(TITLES);
  const titles = shares.map((_, place) => {
    return {
      id: String(Math.floor(random() * 1e12)),
      sizeBytes: Math.round((0.5 + random()) * 1e9),
      place,
    };
  });
  const edgeCapacityBytes = EDGE_SHARE * titles.reduce((sum, title) => sum + title.sizeBytes, 0);
  const tagger = new Tagger({ colors, edgeCapacityBytes, windowMs: WINDOW_MS }, 0);
  tagger.setTitles(titles, 0);

  const [sticky, dealt] = [new Tally(), new Tally()];
  for (let window = 0; window < WARM_UP_WINDOWS + WINDOWS; window++) {
    const counted = window >= WARM_UP_WINDOWS;
    titles.forEach((title, rank) => (title.place = (rank + 1) * (1 + wander * (2 * random() - 1))));
    for (const title of titles.slice(-premieres)) title.place = 50 * random();
    titles.sort((a, b) => a.place - b.place);
    titles.forEach((title, rank) => {
      const viewings = arrivals(shares[rank]! * VIEWINGS_PER_WINDOW);
      tagger.countViewings(title.id, viewings, window * WINDOW_MS);
      if (counted) for (const tally of [sticky, dealt]) tally.serve(title, viewings, colors);
    });
    tagger.advance((window + 1) * WINDOW_MS);
    const tags = new Map(titles.map(({ id }) => [id, parseInt(tagger.standing(id)!.tag, 2)]));
    sticky.retag(titles, tags, counted);
    dealt.retag(titles, dealByRank(tagger, titles, colors, edgeCapacityBytes), counted);
  }
  return { sticky, dealt };
}

const rows = DRIFTS.map((drift) => {
  const { sticky, dealt } = run(drift);
  return { ...drift, sticky, dealt, ratio: sticky.fetchedBytes / dealt.fetchedBytes };
});
console.log(
  textTable(
    [
      { heading: 'Drift', cell: (row) => row.name },
      { heading: 'Colors', cell: (row) => String(row.colors) },
      { heading: 'Sticky, a window', cell: (row) => formatSize(row.sticky.fetchedBytes / WINDOWS) },
      { heading: 'By rank', cell: (row) => formatSize(row.dealt.fetchedBytes / WINDOWS) },
      { heading: 'Ratio', cell: (row) => formatPercent(row.ratio) },
      { heading: 'Hops, sticky', cell: (row) => row.sticky.hops.toFixed(3) },
      { heading: 'Hops, by rank', cell: (row) => row.dealt.hops.toFixed(3) },
    ],
    rows,
  ),
);
if (rows.some(({ ratio }) => ratio >= TARGET_RATIO)) {
  console.error(`Over the target of ${formatPercent(TARGET_RATIO, 0)}`);
  process.exitCode = 1;
}
