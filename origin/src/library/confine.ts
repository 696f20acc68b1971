import { realpath } from 'node:fs/promises';
import { isAbsolute, join, relative, sep } from 'node:path';

/** Errors that mean there is nothing here to serve, as opposed to a fault of the machine. */
const ABSENT = /^(ENOENT|ENOTDIR|EISDIR|ELOOP|ENAMETOOLONG|EACCES|EPERM|ENXIO)$/;

export function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

export function ignoreAbsent(error: unknown): undefined {
  if (!ABSENT.test(codeOf(error))) throw error;
}

/** Refusing a leading dot refuses `.` and `..` too. */
export function isPublicName(name: string): boolean {
  return /^[^.]/.test(name) && !name.includes('\\') && !name.includes('\0');
}

/** Where `path` really lies, unless that is outside `root` or hidden, by name or through a link. */
export async function confine(root: string, path: string): Promise<string | undefined> {
  if (!path.split('/').every(isPublicName)) return undefined;
  // The root is resolved each time, since a deployment may point it elsewhere.
  const [realRoot, real] = await Promise.all(
    [root, join(root, path)].map((place) => realpath(place).catch(ignoreAbsent)),
  );
  if (!realRoot || !real) return undefined;
  const inner = relative(realRoot, real);
  return !isAbsolute(inner) && inner.split(sep).every(isPublicName) ? real : undefined;
}
