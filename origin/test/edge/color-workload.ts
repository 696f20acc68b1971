/** Four edges on real sockets, each holding a tenth of a library, under the gamma workload. */
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Agent, request } from 'undici';
import { decodeTagHeader } from '../../../sdk/src/protocol/index.js';
import { createEdge, createOrigin } from '../../src/index.js';
import { GAMMA_SCALE, GAMMA_SHAPE, gammaShares } from '../../src/popularity/gamma-model.js';

const NAMES = ['a', 'b', 'c', 'd'];
const VIEWERS = 8;
const SEGMENT_BYTES = 100_000;
const PLAYLIST = '#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXTINF:4,\n0.ts\n#EXT-X-ENDLIST\n';

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

function writeLibrary(titles) {
  const folder = mkdtempSync(join(tmpdir(), 'paceline-'));
  for (let title = 0; title < titles; title++) {
    mkdirSync(join(folder, `${title}`));
    writeFileSync(join(folder, `${title}/index.m3u8`), PLAYLIST);
    writeFileSync(join(folder, `${title}/0.ts`), Buffer.alloc(SEGMENT_BYTES, `${title},`));
  }
  return folder;
}

/** `policy` is `color` for edges that cooperate. With any other they are independent. */
export async function startNetwork({ policy, titles, windowMs }) {
  const source = writeLibrary(titles);
  const capacityBytes = (titles * SEGMENT_BYTES) / 10;
  const shared = { secret: 'open-sesame', windowMs, onProblem: () => undefined };
  const origin = createOrigin({ source, edgeCapacityBytes: capacityBytes, ...shared });
  await origin.ready;
  const sockets = [];
  const originServer = createServer(origin).on('connection', (socket) => sockets.push(socket));
  const upstream = await listening(originServer);

  const servers = NAMES.map(() => createServer());
  const urls = await Promise.all(servers.map(listening));
  const nodes = NAMES.map((name, index) => ({ name, url: urls[index] }));
  const topology = policy === 'color' ? { nodes } : undefined;
  const edges = NAMES.map((name) =>
    createEdge({ upstream, name, policy, topology, cacheSizeBytes: capacityBytes, ...shared }),
  );
  servers.forEach((server, index) => server.on('request', edges[index]));

  // The published curve is for 1,000 titles. Scaled, a tenth of any library draws about the same.
  let total = 0;
  const shares = gammaShares(titles, GAMMA_SHAPE, (GAMMA_SCALE * titles) / 1000);
  const bounds = shares.map((share) => (total += share));
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const dispatcher = new Agent();
  const tags = new Map();
  let open = urls;

  /** Asks any edge for a title, with the tag last seen for it, and checks the bytes. */
  async function view() {
    const drawn = random() * total;
    const title = bounds.findIndex((bound) => drawn <= bound);
    const edge = open[Math.floor(random() * open.length)];
    const query = tags.has(title) ? `?tag=${tags.get(title)}` : '';
    const response = await request(`${edge}/media/${title}/0.ts${query}`, { dispatcher });
    const body = Buffer.from(await response.body.arrayBuffer());
    if (!body.equals(Buffer.alloc(SEGMENT_BYTES, `${title},`))) {
      throw new Error(`${edge} answered ${response.statusCode} with wrong bytes for ${title}`);
    }
    const tag = decodeTagHeader(response.headers['paceline-tag'])?.tag;
    if (tag) tags.set(title, tag);
  }

  async function viewWhile(goesOn) {
    const viewer = async () => {
      while (goesOn()) await view();
    };
    await Promise.all(Array.from({ length: VIEWERS }, viewer));
  }

  const originBytes = () => sockets.reduce((sum, socket) => sum + socket.bytesWritten, 0);
  const peerBytes = () => edges.reduce((sum, edge) => sum + edge.stats().peerBytes, 0);
  return {
    edges,
    /** Goes on until there have been `views`, and two periods of counting. */
    warmUp(views) {
      const untilMs = performance.now() + 2 * windowMs;
      return viewWhile(() => views-- > 0 || performance.now() < untilMs);
    },
    /** Origin bytes are all that it wrote to its sockets, headers and replies to counts included. */
    async measure(views) {
      const before = { originBytes: originBytes(), peerBytes: peerBytes() };
      let left = views;
      await viewWhile(() => left-- > 0);
      return {
        viewedBytes: views * SEGMENT_BYTES,
        originBytes: originBytes() - before.originBytes,
        peerBytes: peerBytes() - before.peerBytes,
      };
    },
    /** Viewers stop asking the last edge, though its peers go on. Returns what kills it. */
    desertLast() {
      open = urls.slice(0, -1);
      return () => servers.at(-1).close().closeAllConnections();
    },
    async close() {
      await dispatcher.destroy();
      await Promise.all([origin, ...edges].map((node) => node.close()));
      for (const server of [originServer, ...servers]) server.close().closeAllConnections();
      rmSync(source, { recursive: true, force: true });
    },
  };
}
