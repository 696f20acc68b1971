import { execFile } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { findStandIn, findTool, provideStandIn } from './tools.js';

const STAND_IN = '@ffmpeg-installer/ffmpeg';
const MISSING = 'ffmpeg was not found. Install it, set FFMPEG_PATH, or run `npm test` to get one.';

const binaryOf = (entry: string): string => createRequire(import.meta.url)(entry).path;

/** The path of ffmpeg: from FFMPEG_PATH, on PATH, or the stand-in if that is installed. */
export function findFfmpeg(): string | undefined {
  const installed = findTool('FFMPEG_PATH', ['ffmpeg']);
  if (installed) return installed;
  const entry = findStandIn(STAND_IN);
  return entry && binaryOf(entry);
}

/** Like `findFfmpeg`, but installs the stand-in where there is none. */
export function provideFfmpeg(): string {
  const found = findFfmpeg();
  if (found) return found;
  const path = binaryOf(provideStandIn(STAND_IN, '1'));
  // The package leaves this to its install script, which is not run.
  chmodSync(path, 0o755);
  return path;
}

/**
 * Without ffmpeg, skips the Vitest test and says why; on CI, fails it. Pass it to `beforeEach`,
 * or call it with a test's context.
 */
export function needFfmpeg({ skip }: { skip: (reason: string) => void }): void {
  if (findFfmpeg()) return;
  if (process.env.CI) throw new Error(MISSING);
  skip(MISSING);
}

/** Runs ffmpeg, quietly and overwriting its output. Rejects with its messages if it fails. */
export async function ffmpeg(args: string[], options: { cwd?: string } = {}) {
  const path = findFfmpeg();
  if (!path) throw new Error(MISSING);
  return promisify(execFile)(path, ['-nostdin', '-y', '-v', 'error', ...args], {
    ...options,
    maxBuffer: 256 * 2 ** 20,
  });
}
