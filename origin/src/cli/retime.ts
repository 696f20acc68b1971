import { constants } from 'node:os';
import type { Command } from 'commander';
import { retimeFile } from '../mp4/retime/index.js';
import {
  AUDIO_MODES,
  MAX_RATE,
  METHODS,
  MIN_RATE,
  type RetimeOptions,
  type RetimeProgress,
} from '../mp4/retime/options.js';

const STAGES = { audio: 'Retiming audio', write: 'Writing' };
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const CLEAR_LINE = '\r\x1b[K';

const word = (text: string): string => text.trim().toLowerCase();
/** Takes `1.05`, `1,05` and `1.05x` alike. */
const parseRate = (text: string): number =>
  Number(word(text).replace(',', '.').replace(/[x×]$/, ''));

export function addRetimeCommand(program: Command): void {
  program
    .command('retime')
    .description('rewrite an MP4 file to play faster or slower')
    .argument('<in>', 'the file to read')
    .argument('<out>', 'the file to write, which may be the same')
    .requiredOption('--rate <rate>', `how fast it plays, ${MIN_RATE} to ${MAX_RATE}`, parseRate)
    .option(
      `--audio <${AUDIO_MODES.join('|')}>`,
      'stretch sound with ffmpeg, or drop and repeat its frames (default: atempo)',
      word,
    )
    .option(
      `--method <${METHODS.join('|')}>`,
      'rewrite sample times, or only the edit list, which few players honor (default: samples)',
      word,
    )
    .option('--ffmpeg <path>', 'the ffmpeg to run (default: PACELINE_FFMPEG, or the one on PATH)')
    .action(retime);
}

async function retime(input: string, output: string, options: RetimeOptions): Promise<void> {
  const stopping = new AbortController();
  const stop = (signal: NodeJS.Signals): void => {
    process.exitCode = 128 + constants.signals[signal];
    stopping.abort();
  };
  for (const signal of STOP_SIGNALS) process.once(signal, stop);

  const onProgress = process.stderr.isTTY ? progressLine() : undefined;
  try {
    const { leftOut } = await retimeFile(input, output, {
      ...options,
      signal: stopping.signal,
      onProgress,
    }).finally(() => onProgress && process.stderr.write(CLEAR_LINE));
    process.exitCode = 0;
    for (const what of leftOut) console.error(`paceline: left out ${what}`);
    if (options.method === 'edit-list') {
      console.error('paceline: browsers and ffmpeg ignore the rate in an edit list');
    }
    console.log(`Wrote ${output} at rate ${options.rate}`);
  } catch (error) {
    if (!stopping.signal.aborted) throw error;
    console.error(`paceline: stopped; ${output} was not written`);
  }
}

function progressLine(): (progress: RetimeProgress) => void {
  let shown = '';
  return ({ stage, fraction }) => {
    const line = `${STAGES[stage]} ${Math.floor(fraction * 100)}%`;
    if (line !== shown) process.stderr.write(CLEAR_LINE + (shown = line));
  };
}
