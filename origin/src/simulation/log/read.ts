import { InputError } from '../../errors.js';
import { detectFormat, type Format } from './formats/detect.js';
import { MAX_LINE_LENGTH, readLines } from './lines.js';
import { type LoggedRequest, SKIP_REASONS, type SkipReason } from './request.js';
import { type DateOrder, TimeReader } from './time.js';

/** A file that shows no format in this many lines is not a log, however long it is. */
const MAX_PREAMBLE_LINES = 1000;
const FORMATS = 'give an nginx, Apache or CloudFront log, JSON lines, or CSV with a header row';

export interface Skipped {
  reason: SkipReason;
  explanation: string;
  lines: number;
  firstLine: number;
}

export interface Reading {
  format: string;
  lines: number;
  /** The commonest reason first. */
  skipped: Skipped[];
  /** The gzip data ended early. */
  cutShort: boolean;
}

export interface ReadOptions {
  /** For dates like 01/02/2024. */
  dateOrder?: DateOrder | undefined;
  /** Told now and then how many lines have been read. */
  onLines?: ((lines: number) => void) | undefined;
}

/** Streams a log's requests to `take`, which may turn one down with a reason. */
export async function readLog(
  file: string,
  take: (request: LoggedRequest) => SkipReason | undefined,
  { dateOrder, onLines }: ReadOptions = {},
): Promise<Reading> {
  const times = new TimeReader(dateOrder);
  const skipped = new Map<SkipReason, Skipped>();
  let format: Format | undefined;
  let lines = 0;
  let cutShort = false;

  const readLine = (line: string): SkipReason | undefined => {
    if (line.length > MAX_LINE_LENGTH) return 'too-long';
    if (!line.trim()) return undefined;
    // A file that was appended to another brings its byte-order mark along.
    const text = line.startsWith('\ufeff') ? line.slice(1) : line;
    format ??= detectFormat(text, times);
    if (!format) return /^(#|sep=|\[$)/.test(text) ? undefined : 'malformed';
    const request = format.parse(text);
    return typeof request === 'object' ? take(request) : request;
  };

  const batches = readLines(file, () => (cutShort = true));
  for await (const batch of batches) {
    for (const line of batch) {
      lines++;
      let reason;
      try {
        reason = readLine(line);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        throw new InputError(error.code, `${nameOf(file)}:${lines}: ${error.message}`);
      }
      if (!reason) continue;
      if (!skipped.has(reason)) {
        const explanation = SKIP_REASONS[reason];
        skipped.set(reason, { reason, explanation, lines: 0, firstLine: lines });
      }
      skipped.get(reason)!.lines++;
    }
    if (!format && lines > MAX_PREAMBLE_LINES) break;
    onLines?.(lines);
  }
  if (!format) {
    const cause = lines === 0 ? 'it is empty' : 'not a log in a known format';
    throw new InputError('log', `${nameOf(file)}: ${cause}; ${FORMATS}`);
  }
  const reasons = [...skipped.values()].sort((a, b) => b.lines - a.lines);
  return { format: format.name, lines, skipped: reasons, cutShort };
}

export function nameOf(file: string): string {
  return file === '-' ? 'standard input' : file;
}
