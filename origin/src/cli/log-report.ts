/** `paceline simulate --log`: its own flags, and its report as JSON, text and a page. */
import { Option } from 'commander';
import { messageOf, UsageError } from '../errors.js';
import type { Page } from '../report/index.js';
import { type LogOptions, type LogReport, simulateLog } from '../simulation/log/index.js';
import { DATE_ORDERS, type DateOrder } from '../simulation/log/time.js';
import { logPage, logText } from '../simulation/log/views.js';
import { parseDuration, parseSize } from '../units.js';
import { withProgress } from './simulate-progress.js';

/** Each size takes three passes over the log. */
const MAX_CACHE_SIZES = 12;
const [MIN_SEGMENT_MS, MAX_SEGMENT_MS] = [100, 60_000];
/** How much of a stream is left cannot be known, so reading shows its progress in lines. */
const LINES_A_MESSAGE = 1e6;

export interface LogFlags {
  cacheSizes?: number[];
  segmentLength?: number;
  warmUp?: number;
  titlePattern?: RegExp;
  ignoreInPath?: RegExp;
  dateOrder?: DateOrder;
}

/** The flags that mean something only beside `--log`. */
export function logOptions(): Option[] {
  return [
    new Option(
      '--cache-sizes <sizes>',
      'with --log: sizes to compare, such as 10GB,50GB',
    ).argParser(parseSizes),
    new Option(
      '--segment-length <time>',
      'with --log: such as 4s (default: inferred from the requests)',
    ).argParser(parseSegmentLength),
    new Option(
      '--warm-up <time>',
      'with --log: how much of it only fills the cache (default: a fifth of the requests)',
    ).argParser(parseDuration),
    new Option(
      '--title-pattern <regex>',
      'with --log: its first group names the title in a path',
    ).argParser(pattern('--title-pattern', '')),
    new Option(
      '--ignore-in-path <regex>',
      'with --log: a part of each path that differs by viewer',
    ).argParser(pattern('--ignore-in-path', 'g')),
    new Option('--date-order <order>', 'with --log: how to read 01/02/2024').choices(DATE_ORDERS),
  ];
}

/** `shared` holds what the flags that also serve scenarios have set. */
export async function reportOnLog(
  file: string,
  flags: LogFlags,
  shared: LogOptions = {},
): Promise<{ json: LogReport; text: string; page: Page }> {
  if (file === '-' && process.stdin.isTTY) {
    throw new UsageError('--log - reads standard input; pipe a log into it, or name a file');
  }
  let messages = 0;
  const report = await withProgress((onProgress) =>
    simulateLog(file, {
      ...shared,
      cacheSizesBytes: flags.cacheSizes ?? shared.cacheSizesBytes,
      segmentMs: flags.segmentLength,
      warmUpMs: flags.warmUp,
      titlePattern: flags.titlePattern,
      ignoreInPath: flags.ignoreInPath,
      dateOrder: flags.dateOrder,
      onLines(lines) {
        if (lines >= (messages + 1) * LINES_A_MESSAGE) {
          process.stderr.write(`Read ${++messages} million lines\n`);
        }
      },
      onProgress,
    }),
  );
  return { json: report, text: logText(report), page: logPage(report) };
}

function parseSizes(text: string, earlier: number[] = []): number[] {
  const given = text.split(',');
  // Without this, 1,5GB would pass for one byte and five gigabytes.
  if (given.some((size) => !/[a-z]/i.test(size) || parseSize(size) === 0)) {
    throw new UsageError(
      `--cache-sizes is ${text}; give sizes above 0 with units, like 1.5GB,10GB`,
    );
  }
  const sizes = [...earlier, ...given.map(parseSize)];
  if (sizes.length <= MAX_CACHE_SIZES) return sizes;
  throw new UsageError(`--cache-sizes has ${sizes.length} sizes; give ${MAX_CACHE_SIZES} at most`);
}

function parseSegmentLength(text: string): number {
  const ms = parseDuration(text);
  if (ms >= MIN_SEGMENT_MS && ms <= MAX_SEGMENT_MS) return ms;
  throw new UsageError(`--segment-length is ${text}; give a time from 100ms to 1m`);
}

function pattern(flag: string, regexFlags: string): (text: string) => RegExp {
  return (text) => {
    try {
      return new RegExp(text, regexFlags);
    } catch (error) {
      throw new UsageError(`${flag}: ${messageOf(error)}; write a JavaScript regular expression`);
    }
  };
}
