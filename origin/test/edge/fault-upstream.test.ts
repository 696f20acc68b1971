import { describe, expect, it } from 'vitest';
import { folderOf } from '../support/origin.js';
import { download, verdictOn } from './disk-rig.js';
import { fileOf, gate, serveFile, startEdge, startUpstream } from './rig.js';

const [SIZE, SLICE] = [200_000, 65_536];
const SLICED = { maxWholeBytes: SLICE, sliceBytes: SLICE };
const SHAPES = [
  ['whole', {}, 1],
  ['sliced', SLICED, 2],
];

/** The head that a sound server would send, as text, and the bytes that would follow it. */
function answerTo({ headers }, { body, etag = '"1"' }) {
  const [, start, end] = /(\d+)-(\d+)/.exec(headers.range ?? '') ?? [];
  const bytes = start ? body.subarray(Number(start), Number(end) + 1) : body;
  const status = start
    ? `206 Partial Content\r\nContent-Range: bytes ${start}-${Number(start) + bytes.length - 1}/${body.length}`
    : '200 OK';
  const head = (framing = `Content-Length: ${bytes.length}`) =>
    `HTTP/1.1 ${status}\r\nETag: ${etag}\r\nCache-Control: max-age=60\r\nAccept-Ranges: bytes\r\nConnection: close\r\n${framing}\r\n\r\n`;
  return { head, bytes, half: bytes.subarray(0, bytes.length / 2) };
}

const send = (socket, ...parts) =>
  socket.write(Buffer.concat(parts.map((part) => Buffer.from(part))));
const CHUNKED = 'Transfer-Encoding: chunked';
const chunkOf = (bytes) => [`${bytes.length.toString(16)}\r\n`, bytes, '\r\n'];

/** Each writes to the bare socket. `seen` settles once the viewer has bytes. */
const FAULTS = {
  'resets within its head': (socket, { head }) =>
    socket.write(head().slice(0, 40), () => socket.resetAndDestroy()),
  'resets in mid-body': async (socket, { head, half }, seen) => {
    send(socket, head(), half);
    await seen;
    socket.resetAndDestroy();
  },
  'stalls before its head': () => undefined,
  'stalls in mid-body': (socket, { head, half }) => send(socket, head(), half),
  'sends less than its length': (socket, { head, half }) => {
    send(socket, head(), half);
    socket.end();
  },
  'closes before its last chunk': (socket, { head, half }) => {
    send(socket, head(CHUNKED), ...chunkOf(half));
    socket.end();
  },
};

/** These are well framed, and disagree only with `Content-Range`. */
const RANGE_FAULTS = {
  'sends less than its range': (socket, { head, half }) =>
    send(socket, head(`Content-Length: ${half.length}`), half),
  'sends more than its range': (socket, { head, bytes }) =>
    send(socket, head(CHUNKED), ...chunkOf(Buffer.concat([bytes, Buffer.alloc(99)])), '0\r\n\r\n'),
};

/** An edge with a disk, whose upstream meets its `faultyCall`th request with `fault`. */
async function startFaulty(file, fault, faultyCall, options) {
  const seen = gate();
  const upstream = await startUpstream((request, response, call) => {
    if (call !== faultyCall) return serveFile(file)(request, response);
    void fault(request.socket, answerTo(request, file), seen.opened);
  });
  const settings = { cacheDir: folderOf(), ...options };
  const edge = await startEdge(upstream.url, settings);
  const restart = async () => {
    await edge.edge.close();
    return startEdge(upstream.url, { ...settings, upstreamTimeoutMs: 10_000 });
  };
  return { ...edge, restart, watch: () => download(`${edge.url}/a`, {}, seen.release) };
}

const verdictAt = async ({ url }, expected) => verdictOn(await download(`${url}/a`), expected);

describe.each(SHAPES)('an edge fetching a %s file', (shape, options, faultyCall) => {
  const faults = Object.entries({ ...FAULTS, ...(shape === 'sliced' && RANGE_FAULTS) });

  it.each(faults)('passes on and keeps no wrong byte if the upstream %s', async (name, fault) => {
    const file = fileOf(SIZE);
    const upstreamTimeoutMs = name.startsWith('stalls') ? 1000 : 10_000;
    const edge = await startFaulty(file, fault, faultyCall, { ...options, upstreamTimeoutMs });
    // With no head yet, the edge is free to ask again.
    const allowed = ['cut', 'refused', ...(name.endsWith('its head') ? ['exact'] : [])];
    expect(allowed).toContain(verdictOn(await edge.watch(), file.body));
    expect(await verdictAt(edge, file.body)).toBe('exact');
    expect(await verdictAt(await edge.restart(), file.body)).toBe('exact');
  });

  it('takes no byte past the stated length for this file or the next', async () => {
    const file = fileOf(SIZE);
    const surplus =
      'HTTP/1.1 200 OK\r\nCache-Control: max-age=60\r\nContent-Length: 5\r\n\r\nwrong';
    const fault = (socket, { head, bytes }) =>
      send(socket, head().replace('close', 'keep-alive'), bytes, surplus);
    const edge = await startFaulty(file, fault, faultyCall, options);
    expect(verdictOn(await edge.watch(), file.body)).not.toBe('wrong');
    expect(verdictOn(await download(`${edge.url}/next`), file.body)).toBe('exact');
    expect(await verdictAt(await edge.restart(), file.body)).toBe('exact');
  });
});

describe('a file that is replaced in mid-read', () => {
  it('is finished in its old version, if it is fetched whole', async () => {
    const [before, file] = [fileOf(SIZE), fileOf(SIZE, { etag: '"2"' })];
    const finishLater = async (socket, _, seen) => {
      const { head, bytes, half } = answerTo({ headers: {} }, before);
      send(socket, head(), half);
      await seen;
      send(socket, bytes.subarray(half.length));
    };
    const edge = await startFaulty(file, finishLater, 1, {});
    expect(verdictOn(await edge.watch(), before.body)).toBe('exact');
    const checked = await download(`${edge.url}/a`, { 'cache-control': 'no-cache' });
    expect(verdictOn(checked, file.body)).toBe('exact');
    await expect.poll(() => verdictAt(edge, file.body)).toBe('exact');
    expect(await verdictAt(await edge.restart(), file.body)).toBe('exact');
  });

  it('is cut, not joined to its new version, if it is sliced', async () => {
    const file = fileOf(SIZE);
    const before = file.body;
    const replace = (socket, { head, bytes }) => {
      Object.assign(file, fileOf(SIZE, { etag: '"2"' }));
      send(socket, head(), bytes);
    };
    const edge = await startFaulty(file, replace, 2, SLICED);
    expect(verdictOn(await edge.watch(), before)).toBe('cut');
    expect(await verdictAt(edge, file.body)).toBe('exact');
    expect(await verdictAt(await edge.restart(), file.body)).toBe('exact');
  });

  it('is not joined to old slices that a restart left on disk', async () => {
    const file = fileOf(SIZE);
    const edge = await startFaulty(file, undefined, 0, SLICED);
    await edge.get('/a', { range: `bytes=${SLICE}-${SLICE + 9}` });
    await expect.poll(() => edge.stats().storedEntries).toBe(1);
    Object.assign(file, fileOf(SIZE, { etag: '"2"' }));
    expect(await verdictAt(await edge.restart(), file.body)).toBe('exact');
  });
});
