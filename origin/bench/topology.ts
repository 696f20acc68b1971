// Times the whole command, start-up included: npm run bench:topology -- <Sinet.graphml>
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { textTable } from '../src/report/index.js';

const RUNS = 5;
const TARGET_SECONDS = 2;
const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

const [file] = process.argv.slice(2);
if (!file) {
  console.error('Name a map, such as Sinet.graphml from the Internet Topology Zoo');
  process.exit(2);
}
const plan = ['plan', 'topology', resolve(process.env.INIT_CWD ?? '.', file), '--colors', '16'];

function medianSeconds(args: string[]): number {
  const times = Array.from({ length: RUNS }, () => {
    const startMs = performance.now();
    execFileSync(process.execPath, [CLI, ...args]);
    return (performance.now() - startMs) / 1000;
  });
  return times.sort((a, b) => a - b)[RUNS >> 1]!;
}

const rows = [
  { label: 'Start-up alone', seconds: medianSeconds(['--version']) },
  { label: '16 colors, 1,000 titles', seconds: medianSeconds(plan) },
  { label: '16 colors, 100,000 titles', seconds: medianSeconds([...plan, '--titles', '100000']) },
];
console.log(
  textTable(
    [
      { heading: `Median of ${RUNS}`, cell: (row) => row.label },
      { heading: 'Seconds', cell: (row) => row.seconds.toFixed(2), numeric: true },
    ],
    rows,
  ),
);
if (rows.at(-1)!.seconds >= TARGET_SECONDS) {
  console.error(`Over the target of ${TARGET_SECONDS} s`);
  process.exitCode = 1;
}
