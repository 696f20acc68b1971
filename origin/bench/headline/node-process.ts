/** The child process of `startNode`: one real origin or edge, on a stepped clock. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { createEdge, createOrigin } from '../../src/index.js';
import type { NodeSpec, NodeState } from './node.js';
import { stopClock } from './stepped-clock.js';

const spec: NodeSpec = JSON.parse(process.argv[2]!);
const advanceTo = stopClock();
const onProblem = (error: Error): never => {
  console.error(error);
  process.exit(1);
};
const node =
  'edge' in spec
    ? createEdge({ ...spec.edge, onProblem })
    : createOrigin({ ...spec.origin, onProblem });
await node.ready;

// Idle connections stay open, so that a stalled machine cannot close one under a request.
const server = createServer({ keepAliveTimeout: 0 }, node).listen(0, '127.0.0.1');
await once(server, 'listening');
const sockets: Socket[] = [];
server.on('connection', (socket) => sockets.push(socket));

process.on('disconnect', () => process.exit());
process.on('message', async (elapsedMs: number) => {
  await advanceTo(elapsedMs);
  process.send!({
    writtenBytes: sockets.reduce((sum, socket) => sum + socket.bytesWritten, 0),
    stats: 'stats' in node ? node.stats() : undefined,
  } satisfies NodeState);
});
process.send!((server.address() as AddressInfo).port);
