/** Says in words whether pacing is worth deploying for a log, and what to doubt. */
import { formatCount, formatPercent } from '../../report/index.js';
import { formatSize } from '../../units.js';
import type { LogReport, LogResult } from './index.js';
import { ASSUMED_BITS_PER_SECOND } from './intake.js';

/** A smaller cut in origin bytes is not worth a change to every player. */
const WORTHWHILE = 0.05;
/** A cache that misses less than this leaves little to save, whatever the share. */
const FEW_MISSES = 0.01;
/** The most by which the rebuilt viewers may differ from the log without a warning. */
const CLOSE_ENOUGH = 0.03;

export interface Verdict {
  pacingPays: boolean;
  /** The size at which pacing saves the most bytes. */
  cacheBytes: number;
  text: string;
}

export type Findings = Omit<LogReport, 'verdict' | 'notes'>;

/** The three results for each cache size. */
export function bySize(
  results: readonly LogResult[],
): { lru: LogResult; unpaced: LogResult; paced: LogResult }[] {
  return results.flatMap((lru, at) =>
    lru.policy === 'lru' ? [{ lru, unpaced: results[at + 1]!, paced: results[at + 2]! }] : [],
  );
}

export function verdictOf(findings: Findings): Verdict {
  const sizes = bySize(findings.results).map((size) => {
    const savedBytes = size.unpaced.originBytes - size.paced.originBytes;
    const gain = savedBytes / size.unpaced.originBytes || 0;
    const pays = gain >= WORTHWHILE && size.unpaced.byteMissRatio >= FEW_MISSES;
    return { ...size, savedBytes, gain, pays: pays && size.paced.saving > 0 };
  });
  const [best] = sizes.sort((a, b) => +b.pays - +a.pays || b.savedBytes - a.savedBytes);
  const { lru, unpaced, paced, gain, pays } = best!;
  const { cacheBytes } = lru;
  const cache = `a ${formatSize(cacheBytes)} cache`;
  const policyAlone = `next-use alone saves ${formatPercent(unpaced.saving, 0)}`;
  if (pays) {
    const text = `Pacing would pay. With ${cache}, the origin would send ${formatPercent(paced.saving, 0)} less than under LRU; ${policyAlone}.`;
    return { pacingPays: true, cacheBytes, text };
  }
  const effect =
    gain > 0
      ? `at best it takes ${formatPercent(gain)} off what next-use fetches`
      : 'it saves nothing over next-use';
  const advice =
    unpaced.saving >= WORTHWHILE ? ` With ${cache}, ${policyAlone}, with no pacing.` : '';
  const text = `Pacing would not pay for this log: ${effect}. ${causeOf(findings, unpaced)}${advice}`;
  return { pacingPays: false, cacheBytes, text };
}

function causeOf({ inferred }: Findings, unpaced: LogResult): string {
  if (unpaced.byteMissRatio < FEW_MISSES) return 'The cache already holds what is watched.';
  if (inferred.withSdk < inferred.viewings / 2) {
    return 'Most viewings cannot be paced: they are too short, too fast or without the SDK.';
  }
  return 'Few viewers of one title stay near enough to each other, for long enough, to be brought together where the cache does not bridge them already.';
}

export function notesOf({ log, inferred, rebuildError }: Findings): string[] {
  const unread = log.skipped
    .filter(({ reason }) => ['malformed', 'bad-time', 'no-range', 'no-title'].includes(reason))
    .reduce((sum, { lines }) => sum + lines, 0);
  const notes = [
    log.cutShort && 'The gzip data ends early. The lines before the break were read.',
    unread > log.requests / 10 &&
      `${formatCount(unread, 'line')} that may be media could not be used, so the audience may be larger than it seems.`,
    Math.abs(rebuildError) > CLOSE_ENOUGH &&
      `The rebuilt viewers differ from the log: under LRU they miss ${formatPercent(Math.abs(rebuildError))} ${rebuildError > 0 ? 'more' : 'less'} of the bytes requested. Check the titles and the segment length.`,
    inferred.longResponses > 0 &&
      `${formatCount(inferred.longResponses, 'long response')} for whole files went in as if read at ${ASSUMED_BITS_PER_SECOND / 1e6} Mbit/s from the logged time, which makes the result rough.`,
    inferred.viewings < 100 &&
      `With only ${formatCount(inferred.viewings, 'viewing')}, chance plays a large part. A longer log gives firmer figures.`,
  ];
  return notes.filter((note) => note !== false);
}
