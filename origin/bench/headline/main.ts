/**
 * Origin bytes behind `paceline edge`, nginx and Varnish, for the same viewers and cache size, on
 * real sockets. docs/savings.md has the method. Exits with 1 if a cache outgrew its size.
 */
import { rmSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { builtInScenario, type Scenario, simulate } from '../../src/simulation/index.js';
import { type CacheName, CACHES } from './caches.js';
import { writeLibrary } from './library.js';
import { run } from './run.js';
import { scaled, SEGMENT_BYTES } from './scale.js';

const SCENARIOS = ['busy', 'restless'];
/** nginx's size is rounded up to 32 entries, and leaves out the head of each. */
const SIZE_TOLERANCE = 1.05;
const MODELS = {
  nginx: { policies: ['lru'], pacings: ['off'] },
  varnish: { policies: ['lru'], pacings: ['off'] },
  paceline: { policies: ['next-use'], pacings: ['merge'] },
  unpaced: { policies: ['next-use'], pacings: ['off'] },
} as const;

function whole(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1.');
  return Number(text);
}

const options = new Command('npm run bench:headline --')
  .addOption(new Option('--scenario <names...>').choices(SCENARIOS).default(SCENARIOS))
  .addOption(
    new Option('--cache <names...>', 'unpaced is the edge with pacing off')
      .choices(Object.keys(CACHES))
      .default(['nginx', 'varnish', 'paceline']),
  )
  .option('--seed <n>', 'of the viewers', whole, 101)
  .option('--scale <n>', 'how many times longer a segment is', whole, 16)
  .addOption(
    new Option('--full', 'unscaled, and measured over two title lengths').conflicts('scale'),
  )
  .parse()
  .opts<{ scenario: string[]; cache: CacheName[]; seed: number; scale: number; full?: true }>();

const round = (value: number, digits = 3): number => Number(value.toFixed(digits));

async function measure(name: CacheName, scenario: Scenario, full: Scenario, source: string) {
  const { seed } = options;
  const startMs = performance.now();
  const { requests, originBytes, nudgedShare, worstLagMs, holdings } = await run(
    name,
    scenario,
    seed,
    source,
  );
  const seconds = Math.round((performance.now() - startMs) / 1000);
  const predicted = simulate(scenario, { seed, ...MODELS[name] }).results[0]!;
  const unscaled = simulate(full, { seed, ...MODELS[name] }).results[0]!;
  const peakShare = Math.max(...holdings.map(({ bytes }) => bytes)) / scenario.cacheBytes;
  if (peakShare > SIZE_TOLERANCE) {
    console.error(`${name} held ${round(peakShare)} times its size, so its figure does not count`);
    process.exitCode = 1;
  }
  return {
    requests,
    'origin MB': Math.round(originBytes / 1e6),
    'predicted MB': Math.round(predicted.originBytes / 1e6),
    'of viewed': round(originBytes / requests / SEGMENT_BYTES),
    predicted: round(predicted.missRatio),
    'predicted, unscaled': round(unscaled.missRatio),
    nudged: round(nudgedShare),
    'mean held': round(
      holdings.reduce((sum, { objects }) => sum + objects, 0) / holdings.length,
      1,
    ),
    'peak of size': round(peakShare),
    'worst lag ms': Math.round(worstLagMs),
    seconds,
  };
}

// Ending by way of `exit` lets each server be stopped and the library removed.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

for (const scenarioName of options.scenario) {
  const full = builtInScenario(scenarioName);
  const scenario = options.full
    ? scaled(full, 1)
    : { ...scaled(full, options.scale), measureMs: full.titleMs };
  const source = writeLibrary({ ...scenario, segmentBytes: SEGMENT_BYTES });
  process.once('exit', () => rmSync(source, { recursive: true, force: true }));
  console.log(
    `${scenarioName}: ${scenario.segmentMs / 1000} s segments, and a cache of ` +
      `${scenario.cacheBytes} bytes (${scenario.cacheBytes / SEGMENT_BYTES} segments)`,
  );

  const rows: Partial<Record<CacheName, Awaited<ReturnType<typeof measure>>>> = {};
  for (const name of options.cache) {
    const row = (rows[name] = await measure(name, scenario, full, source));
    console.log(`${name}: ${row['origin MB']} MB from the origin`);
  }
  console.table(rows);

  const ours = rows.paceline;
  if (!ours) continue;
  console.log(`Predicted over measured: ${round(ours['predicted MB'] / ours['origin MB'])}`);
  if (rows.nginx && rows.varnish) {
    const peerMegabytes = Math.min(rows.nginx['origin MB'], rows.varnish['origin MB']);
    console.log(`Ours over the better peer's: ${round(ours['origin MB'] / peerMegabytes)}`);
  }
}
