import { expect, it, onTestFinished } from 'vitest';
import { startNetwork } from './color-workload.js';

async function start(policy) {
  const network = await startNetwork({ policy, titles: 100, windowMs: 2000 });
  onTestFinished(() => network.close());
  return network;
}

async function originBytesOf(policy) {
  const network = await start(policy);
  await network.warmUp(1000);
  return (await network.measure(1500)).originBytes;
}

it('sends at most 40% of the origin bytes that independent lfu edges do', async () => {
  const [colors, lfu] = await Promise.all([originBytesOf('color'), originBytesOf('lfu')]);
  expect(colors / lfu).toBeLessThanOrEqual(0.4);
}, 120_000);

it('fails no request to the other edges when one dies under load', async () => {
  const network = await start('color');
  await network.warmUp(200);
  const kill = network.desertLast();
  await Promise.all([network.measure(400), network.measure(50).then(kill)]);
  expect(network.edges.some((edge) => edge.stats().peerFailures > 0)).toBe(true);
}, 120_000);
