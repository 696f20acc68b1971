// Miss ratio and time per request of each cache policy:
// npm run bench:policies [-- --seed 2 --scenario busy --policy lru --policy next-use]
import { parseArgs } from 'node:util';
import { POLICY_NAMES } from '../src/cache/index.js';
import { countMisses, countOptimalMisses, makeTrace, type Scenario } from '../test/cache/traces.js';

const busy = { titles: 25, segments: 1000, zipf: 1.2, viewers: 1000, slots: 1000 };
const SCENARIOS: Record<string, Scenario> = {
  quiet: { ...busy, viewers: 100 },
  busy,
  premiere: { titles: 1, segments: 1500, zipf: 0, viewers: 300, slots: 200 },
  restless: { ...busy, titles: 200, zipf: 1, slots: 2000, restless: true },
  buffered: { ...busy, bufferMs: 30_000 },
};
const RUNS = [
  ...POLICY_NAMES.map((policy) => ({ label: policy, policy, withIds: true })),
  { label: 'next-use, no ids', policy: 'next-use' as const, withIds: false },
];

const { values: chosen } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    scenario: { type: 'string', multiple: true, default: Object.keys(SCENARIOS) },
    policy: { type: 'string', multiple: true, default: [...POLICY_NAMES] },
  },
});
const round = (value: number, digits: number): number => Number(value.toFixed(digits));

for (const [name, scenario] of Object.entries(SCENARIOS)) {
  if (!chosen.scenario.includes(name)) continue;
  const trace = makeTrace(scenario, Number(chosen.seed));
  const measured = trace.requests.length - trace.measuredFrom;
  const optimal = countOptimalMisses(trace);
  const rows: Record<string, object> = { Belady: { missRatio: round(optimal / measured, 3) } };
  for (const { label, policy, withIds } of RUNS) {
    if (!chosen.policy.includes(policy)) continue;
    // Processor time, so that other work on the machine does not count.
    const before = process.cpuUsage();
    const misses = countMisses(trace, policy, withIds);
    rows[label] = {
      missRatio: round(misses / measured, 3),
      overBelady: round(misses / optimal, 3),
      microsPerRequest: round(process.cpuUsage(before).user / trace.requests.length, 1),
    };
  }
  console.log(`${name}: ${trace.requests.length} requests`);
  console.table(rows);
}
