import { open } from 'node:fs/promises';
import { InputError, messageOf } from '../../errors.js';
import type { ByteSource } from '../movie.js';

export interface FileSource extends ByteSource {
  close(): Promise<void>;
}

/** Holds the file open, so that replacing it by a rename does not change what is read. */
export async function openFileSource(path: string): Promise<FileSource> {
  const handle = await open(path).catch((cause: NodeJS.ErrnoException) => {
    const reason = cause.code === 'ENOENT' ? 'there is no such file' : messageOf(cause);
    throw new InputError('unreadable', `Cannot read ${path}: ${reason}. Check the path.`, {
      cause,
    });
  });
  const stats = await handle.stat();
  if (!stats.isFile()) {
    await handle.close();
    throw new InputError('unreadable', `${path} is not a file. Name an MP4 file.`);
  }
  return {
    name: path,
    sizeBytes: stats.size,
    async readInto(target, offset) {
      for (let done = 0; done < target.length;) {
        const { bytesRead } = await handle.read(target, done, target.length - done, offset + done);
        if (!bytesRead) {
          throw new InputError('mp4-truncated', `${path} shrank while it was read. Try again.`);
        }
        done += bytesRead;
      }
    },
    close: () => handle.close(),
  };
}
