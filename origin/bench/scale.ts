/**
 * The cost of pacing and tagging a large audience: `npm run bench:scale [viewers] [titles]`.
 * Reports and planning share one event loop, as on a server, but the viewers' time is simulated.
 */
import {
  decodeReport,
  encodeHint,
  encodeReport,
  NUDGE,
  type Report,
} from '../../sdk/src/protocol/index.js';
import { Tagger } from '../src/coloring/tagger.js';
import { PACING_DEFAULTS, type PacingMode } from '../src/pacing/options.js';
import { Pacer } from '../src/pacing/pacer.js';
import { atOnce, type Work } from '../src/slices.js';
import { seeded, zipfRanks } from '../test/cache/traces.js';

const [viewerCount = 100_000, titleCount = 10_000] = process.argv.slice(2).map(Number);
const ROUNDS = 12;
const { reportIntervalMs } = PACING_DEFAULTS;
const DURATION_MS = 7_200_000;
const CAPACITY_BYTES = 500e9;

const titles = Array.from({ length: titleCount }, (_, index) => ({
  id: `title-${index}`,
  sizeBytes: 2e9 + (index % 7) * 1e9,
  durationMs: DURATION_MS,
  segmentMs: 4000,
  live: false,
}));
const random = seeded(1);
const pickTitle = zipfRanks(titleCount, 1, random);
const watched = Uint32Array.from({ length: viewerCount }, pickTitle);
const startsMs = Float64Array.from({ length: viewerCount }, () => random() * DURATION_MS * 0.99);

/** The longest step. A server runs steps for 2 ms at a time, so requests wait that much longer. */
function longestStepMs(work: Work): number {
  for (let longestMs = 0; ;) {
    const startMs = performance.now();
    const { done } = work.next();
    longestMs = Math.max(longestMs, performance.now() - startMs);
    if (done) return longestMs;
  }
}

function heapBytes(): number {
  gc!();
  return process.memoryUsage().heapUsed;
}

function measure(pacing: PacingMode): object {
  const positionsMs = startsMs.slice();
  const costsUs = new Float64Array(viewerCount);
  const beforeBytes = heapBytes();
  const pacer = new Pacer({ ...PACING_DEFAULTS, pacing, capacityBytes: CAPACITY_BYTES });
  const tagger = new Tagger(
    { colors: 4, edgeCapacityBytes: CAPACITY_BYTES, windowMs: 3 * reportIntervalMs },
    0,
  );
  tagger.setTitles(titles, 0);
  let pacerStepMs = 0;
  let taggerStepMs = 0;

  for (let round = 1; round <= ROUNDS; round++) {
    const nowMs = round * reportIntervalMs;
    for (let viewer = 0; viewer < viewerCount; viewer++) {
      const title = titles[watched[viewer]!]!;
      const sent: Report = {
        sid: `viewer-${viewer}-of-many`,
        sn: round,
        positionMs: positionsMs[viewer]!,
        clockMs: nowMs,
        rttMs: 20,
        rate: 1,
        state: 'p',
        follows: true,
      };
      const param = encodeURIComponent(encodeReport(sent));

      const startMs = performance.now();
      const report = decodeReport(decodeURIComponent(param))!;
      const hint = pacer.report(title, report, nowMs, '720p')!;
      tagger.countViewer(title.id, report.sid, nowMs);
      encodeHint(hint, 'origin');
      costsUs[viewer] = (performance.now() - startMs) * 1000;

      const movedMs = Math.min(hint.shiftMs, NUDGE * reportIntervalMs);
      positionsMs[viewer]! += reportIntervalMs + (hint.mode === 'fast' ? movedMs : -movedMs);
    }
    pacerStepMs = Math.max(pacerStepMs, longestStepMs(pacer.advancing(nowMs)));
    taggerStepMs = Math.max(taggerStepMs, longestStepMs(tagger.advancing(nowMs)));
  }

  const stateBytes = heapBytes() - beforeBytes;
  const startMs = performance.now();
  atOnce(pacer.advancing((ROUNDS + 0.5) * reportIntervalMs));
  const planMs = performance.now() - startMs;
  const round = (value: number): number => Number(value.toFixed(1));
  return {
    pacing,
    'hint, median µs': round(costsUs.sort()[viewerCount >> 1]!),
    'longest pacing step, ms': round(pacerStepMs),
    'longest tagging step, ms': round(taggerStepMs),
    'a whole plan, ms': round(planMs),
    'state, MB': round(stateBytes / 1e6),
    'top tag': tagger.standing('title-0')?.tag,
  };
}

console.log(`${viewerCount} viewers on ${titleCount} titles`);
console.table([measure('merge'), measure('off')]);
