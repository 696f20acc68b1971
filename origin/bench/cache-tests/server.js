// The suite's origin, on loopback. Its own entry point listens on every interface and serves files.
import { createServer } from 'node:http';
import { pathToFileURL } from 'node:url';

const handlers = new Map();
for (const route of ['config', 'state', 'test']) {
  handlers.set(route, (await import(pathToFileURL(`server/handle-${route}.mjs`).href)).default);
}

const server = createServer((request, response) => {
  const [, route, ...rest] = request.url.split('?')[0].split('/');
  if (handlers.has(route)) handlers.get(route)(rest, request, response);
  else response.writeHead(404).end();
}).listen(0, '127.0.0.1', () => {
  console.log(`Listening at http://127.0.0.1:${server.address().port}`);
});
