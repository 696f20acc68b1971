/**
 * Time and peak memory of reading and replaying a long access log: `npm run bench:log [lines]`.
 * Another process writes the log as it is read, so none of it touches the disk.
 */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { simulateLog } from '../src/simulation/log/index.js';
import { logText } from '../src/simulation/log/views.js';
import { builtInScenario } from '../src/simulation/scenario.js';
import { formatSize } from '../src/units.js';
import { hitsOf, WRITERS } from '../test/simulation/log/write-log.js';

const [count = '1e7', role] = process.argv.slice(2);
const BATCH_LINES = 1000;

async function write(): Promise<void> {
  const ladder = [800, 2000, 4000, 8000].map((kbps) => ({ kbps, share: 1 }));
  const scenario = { ...builtInScenario('restless'), ladder, bufferMs: 30_000, measureMs: 1e12 };
  let batch = '';
  let lines = 0;
  for (const hit of hitsOf(scenario)) {
    batch += `${WRITERS.combined.line(hit)}\n`;
    if (++lines % BATCH_LINES > 0) continue;
    if (!process.stdout.write(batch)) await once(process.stdout, 'drain');
    batch = '';
    if (lines >= Number(count)) return;
  }
}

async function read(): Promise<void> {
  const cpuSeconds = (): string => {
    const { user, system } = process.cpuUsage();
    return ((user + system) / 1e6).toFixed(0);
  };
  let readSeconds: string | undefined;
  const report = await simulateLog('-', { onProgress: () => (readSeconds ??= cpuSeconds()) });
  console.log(logText(report));
  console.log(`\nCPU: ${cpuSeconds()} s, of which ${readSeconds} s to read and rebuild`);
  console.log(`Peak memory: ${formatSize(process.resourceUsage().maxRSS * 1024)}`);
}

if (role === 'write') await write();
else if (role === 'read') await read();
else {
  const self = [...process.execArgv, process.argv[1]!, count];
  const writer = spawn(process.execPath, [...self, 'write'], { stdio: ['ignore', 'pipe', 2] });
  const reader = spawn(process.execPath, [...self, 'read'], { stdio: [writer.stdout, 1, 2] });
  writer.stdout!.destroy();
  [process.exitCode] = (await once(reader, 'exit')) as [number];
}
