import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import { Agent } from 'undici';
import { joinNetwork } from '../edge/network.js';
import { type EdgeOptions, resolveEdgeOptions } from '../edge/options.js';
import { type EdgeStats, newCounters } from '../edge/stats.js';
import { pathOf } from '../edge/target.js';
import { GuardedAgent } from './edge-guard.js';
import { EdgeNode } from './edge-node.js';
import { sendError } from './errors.js';
import { FrontDoor } from './operation/front-door.js';
import { createLimitedServer } from './operation/limits.js';
import { operatedEdge } from './operation/operated-edge.js';
import { claimUpgrades, claimUpgradesOf } from './upgrades.js';

/** A request handler for `node:http`, or for `app.use` in Express. It answers every path. */
export interface Edge {
  (request: IncomingMessage, response: ServerResponse, next?: (error?: unknown) => void): void;
  /** Settles once the topology and the disk have been read. Requests that come sooner wait for it. */
  readonly ready: Promise<void>;
  /** Serves the edge by itself, on loopback unless `host` says otherwise. */
  listen(port?: number, host?: string, onListening?: () => void): Server;
  stats(): EdgeStats;
  /** Fails `/readyz` and sends the members of rooms elsewhere. Media is still served. */
  drain(): Promise<void>;
  /** Drains, ends its fetches, closes the servers that `listen` made, and finishes its writes. */
  close(): Promise<void>;
}

export function createEdge(options: EdgeOptions): Edge {
  const settings = resolveEdgeOptions(options);
  const dispatcher = settings.authorize ? new GuardedAgent() : new Agent();
  const door = new FrontDoor(settings);
  const counters = newCounters();
  const servers: Server[] = [];
  const life = new AbortController();
  let node: EdgeNode | undefined;
  const ready = joinNetwork(settings).then(async (network) => {
    settings.cacheSizeBytes =
      options.cacheSizeBytes ?? network.capacityBytes ?? settings.cacheSizeBytes;
    settings.upstream = network.nearestUpstream ?? settings.upstream;
    const starting = new EdgeNode(settings, network, dispatcher, counters);
    try {
      await starting.store.ready;
    } catch (error) {
      starting.audience.close();
      throw error;
    }
    node = starting;
    door.open(operatedEdge(node, settings, counters, door.traffic.media));
  });
  // Whoever awaits `ready` is told why, and so is the log once a request has failed for it.
  ready.catch(() => undefined);

  const handle = (request: IncomingMessage, response: ServerResponse): void => {
    claimUpgrades(request);
    if (!door.admit(request, response, pathOf(request.url ?? ''))) return;
    if (node) return node.handle(request, response);
    ready.then(
      () => node!.handle(request, response),
      (error: Error) => {
        settings.onProblem(error);
        sendError(response, 503, 'This edge could not start; its log has the cause');
      },
    );
  };
  claimUpgradesOf(() => [handle], life.signal);
  const drain = async (): Promise<void> => {
    door.drain();
    await ready.catch(() => undefined);
    await node?.tunnels.close();
  };
  return Object.assign(handle, {
    ready,
    drain,
    listen(port = 0, host = '127.0.0.1', onListening?: () => void): Server {
      const server = createLimitedServer(handle).listen(port, host, onListening);
      servers.push(server);
      return server;
    },
    stats: (): EdgeStats => ({
      ...counters,
      storedBytes: node?.store.cache.usedBytes ?? 0,
      storedEntries: node?.store.cache.count ?? 0,
    }),
    async close(): Promise<void> {
      life.abort();
      await drain();
      for (const server of servers.splice(0)) server.close().closeAllConnections();
      node?.audience.close();
      await dispatcher.destroy();
      await node?.store.close();
    },
  });
}
