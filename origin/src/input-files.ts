import { readFile, stat } from 'node:fs/promises';
import { parse, YAMLParseError } from 'yaml';
import { InputError, messageOf } from './errors.js';
import { decodeText } from './text.js';
import { formatSize } from './units.js';

/** Far above any description written by hand, and small enough to parse in memory. */
const MAX_INPUT_BYTES = 16e6;

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file; check the path',
  EACCES: 'permission denied',
  EISDIR: 'this is a folder; name a file',
};

/** Words a failed file operation for the user who named the file. */
export function fileError(file: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return new InputError('file', `${file}: ${cause}`, { cause: error });
}

/** Reads a text file that the user named, however their editor encoded it. */
export async function readText(file: string): Promise<string> {
  try {
    if ((await stat(file)).size > MAX_INPUT_BYTES) {
      throw new InputError('file', `${file}: larger than the ${formatSize(MAX_INPUT_BYTES)} limit`);
    }
    return decodeText(await readFile(file));
  } catch (error) {
    throw fileError(file, error);
  }
}

/** Reads JSON or YAML. One parser serves, since JSON is YAML. */
export async function readDocument(file: string): Promise<unknown> {
  const text = await readText(file);
  try {
    return parse(text.replace(/\r\n?/g, '\n'), { logLevel: 'error' });
  } catch (error) {
    const line = error instanceof YAMLParseError ? `:${error.linePos?.[0].line}` : '';
    const cause = messageOf(error).replace(/ at line \d+.*/s, '');
    throw new InputError('syntax', `${file}${line}: not valid JSON or YAML: ${cause}`);
  }
}
