import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import express from 'express';
import { onTestFinished } from 'vitest';
import { encodeReport } from '../../../sdk/src/protocol/index.js';
import { createOrigin } from '../../src/index.js';

/** A folder holding `files`, removed when the test ends. */
export function folderOf(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'paceline-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** The files of an HLS title in the folder `name`. */
export function hlsTitle(name, { segments = 3, segmentBytes = 1000 } = {}) {
  const names = Array.from({ length: segments }, (_, index) => `${index}.ts`);
  const entries = names.map((segment) => `#EXTINF:4,\n${segment}\n`).join('');
  return {
    [`${name}/index.m3u8`]: `#EXTM3U\n#EXT-X-TARGETDURATION:4\n${entries}#EXT-X-ENDLIST\n`,
    ...Object.fromEntries(
      names.map((file) => [`${name}/${file}`, Buffer.alloc(segmentBytes, file)]),
    ),
  };
}

/** Serves `handler` on loopback until the test ends. `get` sends its path exactly as written. */
export async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address();
  async function get(path, headers = {}, method = 'GET') {
    const sent = request({ host: '127.0.0.1', port, path, headers, method }).end();
    const [response] = await once(sent, 'response');
    const body = await buffer(response);
    return { status: response.statusCode, headers: response.headers, body, text: String(body) };
  }
  return { url: `http://127.0.0.1:${port}`, server, get };
}

export async function startOrigin(files, { mount = '/', ...options } = {}) {
  const folder = folderOf(files);
  const problems = [];
  const origin = createOrigin({
    source: folder,
    onProblem: (error) => problems.push(error),
    ...options,
  });
  onTestFinished(() => origin.close());
  return { folder, problems, origin, ...(await serve(express().use(mount, origin))) };
}

/** A report as a query parameter. */
export function cmcd(sid, sn, positionMs, more = {}) {
  const report = { sid, sn, positionMs, rate: 1, state: 'p', follows: true, ...more };
  return `CMCD=${encodeURIComponent(encodeReport(report))}`;
}
