import { getParam } from '../../../../sdk/src/protocol/index.js';
import { RequestError } from '../errors.js';

/** Each rate is another copy of a title for caches to hold, and for ffmpeg to make. */
const RATES = [0.9, 0.95, 1, 1.05, 1.1];

/** On a media playlist: how many segments its opening run has. */
export const RUN_PARAM = 'run';
/** On a segment or init segment: it is the one that runs are made of. */
export const RETIMED_PARAM = 'retimed';

export function readRate(url: string): number | undefined {
  const text = getParam(url, 'rate');
  if (text === undefined) return undefined;
  const rate = /^[\d.]+$/.test(text) ? Number(text) : NaN;
  if (!RATES.includes(rate)) throw new RequestError(400, `rate must be one of ${RATES.join(', ')}`);
  return rate;
}
