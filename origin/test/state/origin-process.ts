// An origin in a process of its own, so that a test can kill it. Its argument is its options.
import { createOrigin } from '../../src/http/origin.js';

const origin = createOrigin(JSON.parse(process.argv[2]));
await origin.ready;
const server = origin.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
