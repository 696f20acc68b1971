/** A server's JSON logs: events on standard error, and requests where `--access-log` says. */
import { openSync, closeSync } from 'node:fs';
import { destination, type Logger, pino } from 'pino';
import type { RequestLine } from '../operation-options.js';
import { fileError } from '../input-files.js';
import { OptionError } from '../option-checks.js';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'];

export interface LogOptions {
  logLevel: string;
  /** A file to append to, or `-` for standard output. */
  accessLog: string;
}

export interface Logs {
  log: Logger;
  hooks: { onProblem(error: Error): void; onRequest?(line: RequestLine): void };
  close(): Promise<void>;
}

/** Past this much unwritten, lines are dropped: a slow disk must not take the memory. */
const MAX_UNWRITTEN_BYTES = 16e6;
const FLUSH_TIMEOUT_MS = 1000;
const COMPLAINT_INTERVAL_MS = 60_000;

const FORMAT = { base: undefined, formatters: { level: (level: string) => ({ level }) } };

/** Takes passwords and queries out of the URLs in a message. */
export const scrub = (text: string): string =>
  text.replace(/(:\/\/)[^\s/]*@/g, '$1').replace(/\?[^\s=]*=\S*/g, '');

export function openLogs({ logLevel = 'info', accessLog }: Partial<LogOptions>): Logs {
  if (!LOG_LEVELS.includes(logLevel)) {
    throw new OptionError('logLevel', `must be one of ${LOG_LEVELS.join(', ')}`);
  }
  const events = destination({ dest: 2, sync: true }).on('error', () => undefined);
  const log = pino({ ...FORMAT, level: logLevel }, events);
  const onProblem = (error: Error): void => {
    const stack = log.isLevelEnabled('debug') ? scrub(error.stack ?? '') : undefined;
    log.error({ stack }, scrub(error.message));
  };
  if (!accessLog) return { log, hooks: { onProblem }, close: () => Promise.resolve() };

  const isFile = accessLog !== '-';
  if (isFile) checkWritable(accessLog);
  const stream = destination({
    dest: isFile ? accessLog : 1,
    sync: false,
    maxLength: MAX_UNWRITTEN_BYTES,
  });
  let quietUntilMs = 0;
  const complain = (cause: string): void => {
    if (Date.now() < quietUntilMs) return;
    quietUntilMs = Date.now() + COMPLAINT_INTERVAL_MS;
    log.warn(`cannot write the access log: ${cause}`);
  };
  stream.on('error', (error: Error) => complain(error.message));
  stream.on('drop', () => complain('lines are being dropped'));
  if (isFile) process.on('SIGHUP', () => stream.reopen());

  // Each line has the time at which its request arrived.
  const requests = pino({ ...FORMAT, timestamp: false }, stream);
  return {
    log,
    hooks: { onProblem, onRequest: (line) => requests.info(line, 'request') },
    close: () =>
      new Promise((resolve) => {
        setTimeout(resolve, FLUSH_TIMEOUT_MS);
        stream.once('close', resolve).end();
      }),
  };
}

function checkWritable(file: string): void {
  try {
    closeSync(openSync(file, 'a'));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw fileError(file, error);
    throw new OptionError('accessLog', 'is in a folder that does not exist; create it first');
  }
}
