import { randomBytes } from 'node:crypto';
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { InputError } from '../../errors.js';

const MENDS: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EACCES: 'permission denied; choose another folder',
  EPERM: 'permission denied; choose another folder',
  EROFS: 'the disk is read-only; choose another folder',
  ENOSPC: 'the disk is full; free some space',
  EDQUOT: 'the disk quota is used up; free some space',
  EFBIG: 'the file is larger than the system allows',
  ENAMETOOLONG: 'the name is too long',
};

/** Has `write` fill a hidden file beside `path`, which takes its place only once it is whole. */
export async function writeAtomically<Result>(
  path: string,
  write: (file: FileHandle) => Promise<Result>,
): Promise<Result> {
  const refuse = (why: string, cause?: unknown): InputError =>
    new InputError('output', `cannot write ${path}: ${why}`, { cause });
  // Renaming over a link would replace the link, and over a device, the device.
  const target = await realpath(path).catch(() => path);
  const old = await stat(target).catch(() => undefined);
  if (old && !old.isFile()) throw refuse('it is not a regular file; name a file');

  const draft = join(dirname(target), `.paceline-${randomBytes(6).toString('hex')}.part`);
  try {
    const file = await open(draft, 'wx');
    let result: Result;
    try {
      // FAT and some network shares have no modes to keep.
      if (old) await file.chmod(old.mode & 0o777).catch(() => undefined);
      result = await write(file);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, target);
    return result;
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    const mend = MENDS[(error as NodeJS.ErrnoException | undefined)?.code ?? ''];
    throw mend ? refuse(mend, error) : error;
  }
}
