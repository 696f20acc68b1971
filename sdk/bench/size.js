// Measures what each entry of the built SDK adds to an application, minified and gzipped, against
// sdk/size-budget.json. The sizes are recorded there (`--write`) so that growth shows in a diff.
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

/** Versions of zlib and esbuild differ by a few bytes, and a small edit need not touch the record. */
const RECORD_TOLERANCE_BYTES = 100;

/** What loads by dynamic import, by how its file's name begins. */
const LAZY_PARTS = { route: 'routingBytes', dash: 'routingBytes', membership: 'roomBytes' };

const budgetFile = new URL('../size-budget.json', import.meta.url);
const budget = JSON.parse(readFileSync(budgetFile, 'utf8'));
const writes = process.argv.includes('--write');

/** What loads at once, and what follows if a server lists edges or the viewer joins a room. */
function measure(entry) {
  const { outputFiles } = buildSync({
    stdin: {
      contents: `export * from '${entry}';`,
      resolveDir: fileURLToPath(new URL('../..', import.meta.url)),
    },
    bundle: true,
    minify: true,
    format: 'esm',
    splitting: true,
    outdir: 'unwritten',
    write: false,
    logLevel: 'error',
  });
  const sizes = { bytes: 0, routingBytes: 0, roomBytes: 0 };
  for (const { path, contents } of outputFiles) {
    const part = LAZY_PARTS[basename(path).split('-')[0]] ?? 'bytes';
    sizes[part] += gzipSync(contents, { level: 9 }).length;
  }
  return sizes;
}

function fail(message) {
  console.error(message);
  process.exitCode = 1;
}

for (const [entry, recordedBytes] of Object.entries(budget.measuredBytes)) {
  const { bytes, routingBytes, roomBytes } = measure(entry);
  budget.measuredBytes[entry] = bytes;
  const routing = routingBytes ? `, and ${routingBytes} more once a server lists edges` : '';
  const withRoomsBytes = bytes + roomBytes;
  const rooms = `${withRoomsBytes} of ${budget.limitWithRoomsBytes} in a room`;
  console.log(`${entry.padEnd(16)}${bytes} of ${budget.limitBytes} bytes, ${rooms}${routing}`);
  if (!roomBytes) fail(`${entry} does not load its room code by dynamic import.`);
  if (withRoomsBytes > budget.limitWithRoomsBytes) {
    fail(
      `${entry} is ${withRoomsBytes - budget.limitWithRoomsBytes} bytes over its budget with rooms.`,
    );
  }
  if (bytes > budget.limitBytes) {
    fail(`${entry} is ${bytes - budget.limitBytes} bytes over its budget.`);
  } else if (!writes && Math.abs(bytes - recordedBytes) > RECORD_TOLERANCE_BYTES) {
    fail(`${entry} is recorded as ${recordedBytes} bytes. Run \`npm run size -- --write\`.`);
  }
}

if (writes) writeFileSync(budgetFile, `${JSON.stringify(budget, null, 2)}\n`);
