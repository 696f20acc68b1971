import { InputError } from '../../errors.js';
import { formatNumber } from '../../report/index.js';

const FIRST_CAPACITY = 2 ** 12;
/** Pages cost nothing until written, so large steps only spare the copying. */
const GROWTH = 4;
/** About 3 GB of rows. */
const MAX_ROWS = 2 ** 26;

/** Segment requests in columns, 28 bytes each, so that ten million fit where objects would not. */
export class RequestTable {
  length = 0;
  timeMs = new Float64Array(FIRST_CAPACITY);
  /** A hash. It has only to tell apart the viewers of one title. */
  viewer = new Uint32Array(FIRST_CAPACITY);
  track = new Uint32Array(FIRST_CAPACITY);
  /** As the URL gives it, until `layOut` makes it an index from the start of the title. */
  segment = new Float64Array(FIRST_CAPACITY);
  bytes = new Uint32Array(FIRST_CAPACITY);

  add(timeMs: number, viewer: number, track: number, segment: number, bytes: number): void {
    if (this.length === this.timeMs.length) this.#grow();
    const row = this.length++;
    this.timeMs[row] = timeMs;
    this.viewer[row] = viewer;
    this.track[row] = track;
    this.segment[row] = segment;
    this.bytes[row] = Math.min(bytes, 2 ** 32 - 1);
  }

  /** Every row, earliest first. Within one tick of the log's clock, lower segments come first. */
  byTime(): Uint32Array {
    const { timeMs, segment, length } = this;
    const times = timeMs.subarray(0, length);
    const firstMs = times.reduce((a, b) => Math.min(a, b));
    const spanMs = times.reduce((a, b) => Math.max(a, b)) - firstMs + 1;
    const count = Math.ceil(length / 8);
    const { rows, starts } = groupRows(length, count, (row) =>
      Math.floor(((timeMs[row]! - firstMs) / spanMs) * count),
    );
    const compare = (a: number, b: number): number =>
      timeMs[a]! - timeMs[b]! || segment[a]! - segment[b]! || a - b;
    for (let group = 0; group < count; group++) {
      rows.subarray(starts[group], starts[group + 1]).sort(compare);
    }
    return rows;
  }

  #grow(): void {
    if (this.length >= MAX_ROWS) {
      throw new InputError(
        'log',
        `more than ${formatNumber(MAX_ROWS)} segment requests; give a shorter stretch of the log`,
      );
    }
    const moved = <T extends Float64Array | Uint32Array>(from: T, to: T): T => {
      to.set(from);
      return to;
    };
    const capacity = this.length * GROWTH;
    this.timeMs = moved(this.timeMs, new Float64Array(capacity));
    this.viewer = moved(this.viewer, new Uint32Array(capacity));
    this.track = moved(this.track, new Uint32Array(capacity));
    this.segment = moved(this.segment, new Float64Array(capacity));
    this.bytes = moved(this.bytes, new Uint32Array(capacity));
  }
}

/** A counting sort: group `g` lies from `starts[g]` to `starts[g + 1]`, and keeps `order`. */
export function groupRows(
  length: number,
  groups: number,
  groupOf: (row: number) => number,
  order?: Uint32Array,
): { rows: Uint32Array; starts: Uint32Array } {
  const starts = new Uint32Array(groups + 2);
  for (let row = 0; row < length; row++) starts[groupOf(row) + 2]!++;
  for (let group = 1; group < starts.length; group++) starts[group]! += starts[group - 1]!;
  const rows = new Uint32Array(length);
  for (let index = 0; index < length; index++) {
    const row = order ? order[index]! : index;
    rows[starts[groupOf(row) + 1]!++] = row;
  }
  return { rows, starts };
}
