import { Catalog } from '../catalog.js';
import { play } from '../playback.js';
import type { Viewing } from '../workload.js';
import { type Experiment, figure } from './experiment.js';

const SEGMENT_MS = 10;
const QUOTA_SEGMENTS = 45;
const TITLE_MS = 10_000;
/** A nudge changes the time between requests by half a millisecond. */
const STEADY_WITHIN_MS = 0.1;

interface Row {
  startGapMs: number;
  /** When each viewer last made a request off the normal beat. */
  normalFromMs: number[];
  endGapMs: number;
}

function measure(startGapMs: number): Row {
  const renditions = [{ id: 'only', segmentBytes: 1 }];
  const catalog = new Catalog([
    { id: 'film', durationMs: TITLE_MS, segmentMs: SEGMENT_MS, renditions },
  ]);
  const spans = [{ fromMs: 0, toMs: TITLE_MS, pauseMs: 0 }];
  const viewings = [0, startGapMs].map((arrivalMs, index): Viewing => {
    return { id: `viewer-${index}`, arrivalMs, title: 0, rendition: 0, sdk: true, edge: 0, spans };
  });
  const askedMs = [0, startGapMs];
  const normalFromMs = [0, 0];
  const period = { fromMs: 0, untilMs: Infinity };
  play(
    viewings,
    { catalog, period, pacer: { pacing: 'midpoint' }, capacityBytes: QUOTA_SEGMENTS, bufferMs: 0 },
    {
      request(_, nowMs, viewing) {
        const viewer = viewings.indexOf(viewing);
        const offMs = Math.abs(nowMs - askedMs[viewer]! - SEGMENT_MS);
        if (offMs > STEADY_WITHIN_MS) normalFromMs[viewer] = nowMs;
        askedMs[viewer] = nowMs;
      },
      leave: () => undefined,
    },
  );
  return { startGapMs, normalFromMs, endGapMs: askedMs[1]! - askedMs[0]! };
}

export const twoViewers: Experiment = {
  name: 'two-viewers',
  title: 'The midpoint rule with two viewers',
  authors: 'Nakazato',
  setup:
    'One title at 100 segments a second, with a quota of 45. The second viewer starts 0.4 s or 0.5 s after the first.',
  differences: [
    'The paper states no band of normal speed. Ours is one segment either side of the middle, so two viewers stop two segments apart.',
    'At 0.5 s the viewers stay apart in both. Our second viewer repeats the first one’s course 0.5 s later. That the paper’s takes a second longer is unexplained.',
  ],
  run() {
    const [near, far] = [measure(400), measure(500)];
    const seconds = (ms: number, decimals = 2): string => `${(ms / 1000).toFixed(decimals)} s`;
    const figures = [
      figure('0.4 s: first at normal speed from', '4.26 s', seconds(near.normalFromMs[0]!)),
      figure('0.4 s: second at normal speed from', '3.70 s', seconds(near.normalFromMs[1]!)),
      figure('0.4 s: they end apart by', '0.007 s', seconds(near.endGapMs, 3)),
      figure('0.5 s: first at normal speed from', '4.26 s', seconds(far.normalFromMs[0]!)),
      figure('0.5 s: second at normal speed from', '5.81 s', seconds(far.normalFromMs[1]!)),
      figure('0.5 s: they end apart by', '0.551 s', seconds(far.endGapMs, 3)),
    ];
    return { rows: [near, far], figures };
  },
};
