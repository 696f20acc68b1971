/**
 * How long a command takes to reach the last member of its room, with 5,000 members in 500 rooms:
 * on the built `paceline serve`, and on a bare `ws` relay that only passes messages on.
 */
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { WebSocket } from 'ws';

const ROOMS = 500;
const ROOM_SIZE = 10;
const COMMANDS_PER_SECOND = 200;
/** Each member pings and reports a changed offset this often, so lists go out all the time. */
const CHATTER_MS = 2000;
const WARM_UP_MS = 2000;
const MEASURE_MS = 7000;
const STEP_MS = 5;
const TARGET_MS = 50;

/** Answers pings and relays commands. It keeps no timeline, checks nothing and sends no lists. */
const RELAY = `
  import { WebSocketServer } from 'ws';
  const rooms = new Map();
  const server = new WebSocketServer({ port: 0, host: '127.0.0.1' }, () =>
    console.log('Relay at http://127.0.0.1:' + server.address().port));
  server.on('connection', (socket, { url }) => {
    const room = rooms.get(url) ?? [];
    rooms.set(url, room);
    room.push(socket.on('error', () => {}));
    socket.on('message', (data) => {
      const message = JSON.parse(data);
      if (message.type === 'join' || message.type === 'ping') socket.send(JSON.stringify(message));
      if (message.type !== 'command') return;
      const text = JSON.stringify({ type: 'timeline', timeline: message });
      for (const member of room) member.send(text);
    });
  });`;

type Row = Record<string, number | string>;

async function measure(args: string[], makeId: (url: string) => Promise<string>): Promise<Row> {
  const server = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const sockets: WebSocket[] = [];
  try {
    const url = / at (http:\S+)/.exec(String(await once(server.stdout, 'data')))![1]!;
    /** By the position that each command seeks to, which names it. */
    const commands: { sentAtMs: number; unheard: number; tookMs: number }[] = [];
    const hear = (data: Buffer): void => {
      if (data.toString('latin1', 9, 17) !== 'timeline') return;
      const { timeline } = JSON.parse(String(data)) as { timeline: { positionMs: number } };
      const command = commands[timeline.positionMs]!;
      if (--command.unheard === 0) command.tookMs = performance.now() - command.sentAtMs;
    };

    await pLimit(20).map(Array.from({ length: ROOMS }), async () => {
      const id = await makeId(url);
      const joining = Array.from({ length: ROOM_SIZE }, async (_, seat) => {
        const socket = new WebSocket(`${url}/api/rooms/${id}`).on('message', hear);
        await once(socket, 'open');
        socket.send(JSON.stringify({ type: 'join', key: randomUUID(), name: `Member ${seat}` }));
        await once(socket, 'message');
        return socket;
      });
      sockets.push(...(await Promise.all(joining)));
    });

    // Strides through the members, so that neighbors in time are in different rooms.
    const member = (turn: number): WebSocket => sockets[(turn * 1237) % sockets.length]!;
    const startMs = performance.now();
    for (let chats = 0, elapsedMs = 0; elapsedMs < WARM_UP_MS + MEASURE_MS; await sleep(STEP_MS)) {
      elapsedMs = performance.now() - startMs;
      while (commands.length < (elapsedMs * COMMANDS_PER_SECOND) / 1000) {
        const n = commands.length;
        commands.push({ sentAtMs: performance.now(), unheard: ROOM_SIZE, tookMs: Infinity });
        const command = { type: 'command', n, atMs: Date.now(), paused: true, positionMs: n };
        member(n).send(JSON.stringify(command));
      }
      for (; chats < (elapsedMs / CHATTER_MS) * sockets.length; chats++) {
        const status = { type: 'status', state: 'ready', version: 1e6, offsetMs: chats % 13 };
        member(chats).send(JSON.stringify({ type: 'ping', clientMs: elapsedMs }));
        member(chats).send(JSON.stringify(status));
      }
    }
    await sleep(500);

    const timesMs = commands
      .slice((WARM_UP_MS * COMMANDS_PER_SECOND) / 1000)
      .map(({ tookMs }) => tookMs)
      .sort((a, b) => a - b);
    const at = (share: number): number =>
      Number(timesMs[Math.ceil(share * timesMs.length) - 1]!.toFixed(1));
    return {
      members: sockets.filter(({ readyState }) => readyState === WebSocket.OPEN).length,
      commands: timesMs.length,
      'p50 ms': at(0.5),
      'p99 ms': at(0.99),
      'max ms': at(1),
      'resident MB': residentMb(server.pid!),
    };
  } finally {
    for (const socket of sockets) socket.terminate();
    server.kill();
    await once(server, 'exit');
  }
}

function residentMb(pid: number): number | string {
  if (process.platform !== 'linux') return 'unknown';
  const kib = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1];
  return Math.round((Number(kib) * 1024) / 1e6);
}

async function createRoom(url: string): Promise<string> {
  const response = await fetch(`${url}/api/rooms`, { method: 'POST' });
  return ((await response.json()) as { id: string }).id;
}

const folder = mkdtempSync(join(tmpdir(), 'paceline-rooms-'));
process.once('exit', () => rmSync(folder, { recursive: true }));
const paceline = await measure(['dist/cli.js', 'serve', folder, '--port', '0'], createRoom);
const relay = await measure(['--input-type=module', '-e', RELAY], () =>
  Promise.resolve(randomUUID()),
);
console.table({ paceline, 'bare ws relay': relay });
const isMet = paceline.members === ROOMS * ROOM_SIZE && Number(paceline['p99 ms']) < TARGET_MS;
console.log(`Under ${TARGET_MS} ms at the 99th percentile: ${isMet ? 'met' : 'missed'}`);
process.exitCode = isMet ? 0 : 1;
