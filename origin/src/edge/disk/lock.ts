/**
 * An edge holds a folder by listening on a socket in it. The kernel ends that with the process,
 * so a crash leaves nothing to clear by hand, and unlike a process ID it holds across containers.
 */
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readdir, realpath, rm, symlink } from 'node:fs/promises';
import { connect, createServer, type Server } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError } from '../../errors.js';
import { hashKey } from './names.js';

export type Unlock = () => Promise<void>;

const SOCKET_NAME = /^paceline-[\da-f]{12}\.lock$/;
/** A socket's path is cut off at 103 bytes on macOS, and its name takes 27. */
const MAX_FOLDER_BYTES = 76;

const inUse = (folder: string): InputError =>
  new InputError(
    'cache-dir-in-use',
    `another edge is using the cache folder ${folder}; stop it, or give each edge its own folder`,
  );

export async function lockFolder(folder: string): Promise<Unlock> {
  if (process.platform === 'win32') return lockByPipe(folder);
  if (Buffer.byteLength(folder) <= MAX_FOLDER_BYTES) return lockBySocket(folder, folder);
  const scratch = await mkdtemp(join(tmpdir(), 'pl-'));
  try {
    await symlink(folder, join(scratch, 'd'));
    return await lockBySocket(folder, join(scratch, 'd'));
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** Listens first and looks second, so of two that start together at least one sees the other. */
async function lockBySocket(folder: string, shortPath: string): Promise<Unlock> {
  const own = `paceline-${randomBytes(6).toString('hex')}.lock`;
  const server = await listenAt(join(shortPath, own));
  const unlock = async (): Promise<void> => {
    await once(server.close(), 'close');
    await rm(join(folder, own), { force: true });
  };
  try {
    for (const file of await readdir(folder, { withFileTypes: true })) {
      if (file.name === own || !file.isSocket() || !SOCKET_NAME.test(file.name)) continue;
      if (await isHeld(join(shortPath, file.name))) throw inUse(folder);
      await rm(join(folder, file.name), { force: true });
    }
  } catch (error) {
    await unlock();
    throw error;
  }
  return unlock;
}

async function lockByPipe(folder: string): Promise<Unlock> {
  const pipe = `\\\\.\\pipe\\paceline-${hashKey(await realpath(folder))}`;
  const server = await listenAt(pipe).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'EADDRINUSE' ? inUse(folder) : error;
  });
  return async () => void (await once(server.close(), 'close'));
}

async function listenAt(path: string): Promise<Server> {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen({ path, exclusive: true }), 'listening');
  return server.unref();
}

async function isHeld(path: string): Promise<boolean> {
  const socket = connect(path);
  try {
    await once(socket, 'connect');
    return true;
  } catch (error) {
    return !['ECONNREFUSED', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? '');
  } finally {
    socket.destroy();
  }
}
