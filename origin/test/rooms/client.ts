import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';

export async function createRoom(url, rules) {
  const response = await fetch(`${url}/api/rooms`, { method: 'POST', body: JSON.stringify(rules) });
  return response.json();
}

/** A socket to a room. `next` takes the oldest unread message of a type. */
export async function connect(url, id, options) {
  const socket = new WebSocket(`${url}/api/rooms/${id}`, options);
  onTestFinished(() => socket.terminate());
  const inbox = [];
  socket.on('message', (data) => inbox.push(JSON.parse(data)));
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  const send = (message) => socket.send(JSON.stringify(message));
  const take = (type) => {
    const index = inbox.findIndex((message) => message.type === type);
    if (index < 0) throw new Error(`No ${type} has come`);
    return inbox.splice(index, 1)[0];
  };
  let n = 0;
  return {
    socket,
    closed,
    send,
    next: (type) => vi.waitFor(() => take(type), { interval: 2, timeout: 4000 }),
    command: (command) => send({ type: 'command', n: ++n, atMs: Date.now(), ...command }),
  };
}

export async function knock(url, id, more, options) {
  const member = await connect(url, id, options);
  member.send({ type: 'join', key: randomUUID(), ...more });
  return member;
}

export async function join(url, id, more, options) {
  const member = await knock(url, id, more, options);
  return { ...member, welcome: await member.next('welcome') };
}
