/** Origin bytes of four colored edges beside four independent ones, on real sockets. */
import { startNetwork } from '../test/edge/color-workload.js';

const TITLES = 1000;
const WINDOW_MS = 5000;
const VIEWS = 10_000;

const rows = [];
for (const policy of ['lfu', 'color']) {
  const network = await startNetwork({ policy, titles: TITLES, windowMs: WINDOW_MS });
  await network.warmUp(VIEWS);
  rows.push({ policy, ...(await network.measure(VIEWS)) });
  await network.close();
}

console.table(
  rows.map(({ policy, originBytes, peerBytes, viewedBytes }) => ({
    policy,
    'origin MB': Math.round(originBytes / 1e6),
    'of viewed': Number((originBytes / viewedBytes).toFixed(3)),
    'of lfu': Number((originBytes / rows[0].originBytes).toFixed(3)),
    'peer MB': Math.round(peerBytes / 1e6),
  })),
);
