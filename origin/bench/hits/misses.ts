/** The peak memory of an edge when far more viewers miss at once than it has room for. Linux only. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, get, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { startPaceline } from './paceline.js';

const CACHE_MB = Number(process.argv[2] ?? 256);
const VIEWERS = 450;
const SEGMENT = Buffer.alloc(1_000_000);
/** The upstream holds back the end of each segment this long, and viewers wait as long to read. */
const STALL_MS = 1500;
const stallMsFor = (path: string): number => (path.startsWith('/fill/') ? 0 : STALL_MS);

const upstream = createServer({ keepAliveTimeout: 60_000 }, ({ url }, response) => {
  response.writeHead(200, { 'Cache-Control': 'max-age=600', 'Content-Length': SEGMENT.length });
  response.write(SEGMENT.subarray(1));
  setTimeout(() => response.end(SEGMENT.subarray(0, 1)), stallMsFor(url!));
});
await once(upstream.listen(0, '127.0.0.1'), 'listening');
const upstreamUrl = `http://127.0.0.1:${(upstream.address() as AddressInfo).port}`;
const flags = ['--cache-size', `${CACHE_MB}MB`, '--upstream-timeout', '60s'];
const edge = await startPaceline(['edge', upstreamUrl, ...flags]);

async function view(path: string): Promise<boolean> {
  const [response] = (await once(get(edge.url + path), 'response')) as [IncomingMessage];
  await sleep(stallMsFor(path));
  let bytes = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) bytes += chunk.length;
  if (response.statusCode === 503) return false;
  if (bytes !== SEGMENT.length) throw new Error(`${path} came with ${bytes} bytes`);
  return true;
}

function peakMb(): number {
  const status = readFileSync(`/proc/${edge.pid}/status`, 'utf8');
  return Math.round((Number(/VmHWM:\s*(\d+)/.exec(status)![1]) * 1024) / 1e6);
}

const idleMb = peakMb();
// A full cache first, since that is when the limit is nearest.
for (let at = 0; at * SEGMENT.length < CACHE_MB * 1e6; at += 16) {
  await Promise.all(Array.from({ length: 16 }, (_, more) => view(`/fill/${at + more}.ts`)));
}
const fullMb = peakMb();
const served = await Promise.all(Array.from({ length: VIEWERS }, (_, at) => view(`/${at}.ts`)));
console.table([
  {
    served: served.filter(Boolean).length,
    refused: served.filter((one) => !one).length,
    'idle MB': idleMb,
    'full MB': fullMb,
    'peak MB': peakMb(),
    'allowed MB': Math.round(1.3 * CACHE_MB + 150),
  },
]);
await edge.stop();
upstream.close().closeAllConnections();
