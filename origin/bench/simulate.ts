// Times the built `paceline simulate`, and how its cost grows with the number of viewers.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { textTable } from '../src/report/index.js';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

function time(command: string): { command: string; seconds: number; requests: number } {
  const startedMs = performance.now();
  const json = execFileSync(process.execPath, [CLI, ...command.split(' '), '--json'], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  const { results } = JSON.parse(json) as { results: { requests: number }[] };
  return {
    command,
    seconds: (performance.now() - startedMs) / 1000,
    requests: results[0]!.requests,
  };
}

const commands = ['simulate premiere', 'simulate busy --viewers 100', 'simulate busy'];
if (process.argv.includes('--large')) commands.push('simulate busy --viewers 10000');

console.log(
  textTable(
    [
      { heading: 'Command', cell: (row) => row.command },
      { heading: 'Requests a row', cell: (row) => String(row.requests), numeric: true },
      { heading: 'Seconds', cell: (row) => row.seconds.toFixed(1), numeric: true },
      {
        heading: 'µs a request',
        cell: (row) => ((1e6 * row.seconds) / row.requests).toFixed(1),
        numeric: true,
      },
    ],
    commands.map(time),
  ),
);
