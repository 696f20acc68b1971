import { TextDecoder } from 'node:util';
import { decodeText, wideEncoding } from '../text.js';
import { ManifestError } from './error.js';

export type Format = 'hls' | 'dash';

/** A day of one-second segments with long signed URLs fits. */
export const MAX_MANIFEST_BYTES = 16 * 1024 * 1024;

/** Enough to see past the license comment at the head of an MPD. */
export const SNIFF_BYTES = 4096;

/** A manifest as text, with the name that errors give it. */
export interface Source {
  name: string;
  text: string;
  format: Format;
}

/** Replaces the characters from `start` up to `end`. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

const HLS_HEAD = /^\s*#EXTM3U/;
const DECLARED_ENCODING = /^(\s*<\?xml[^>]*?encoding\s*=\s*["'])([\w.:-]+)/;

/** The format of a file that starts with `head`, if it is a manifest. */
export function sniffFormat(head: Uint8Array): Format | undefined {
  const text = new TextDecoder(wideEncoding(head) ?? 'utf-8').decode(head);
  if (HLS_HEAD.test(text)) return 'hls';
  const root = /^\s*<([\w.-]+:)?MPD[\s>]/;
  return root.test(text.replace(/<\?[^]*?\?>|<!--[^]*?-->/g, '')) ? 'dash' : undefined;
}

export function decodeSource(bytes: Uint8Array, name: string): Source {
  if (bytes.length > MAX_MANIFEST_BYTES) {
    const limit = `${MAX_MANIFEST_BYTES / 1024 / 1024} MiB`;
    throw new ManifestError(name, 1, `a manifest may be ${limit} at most; split it`);
  }
  const text = decode(bytes, name);
  if (HLS_HEAD.test(text)) return { name, text, format: 'hls' };
  if (!/^\s*</.test(text)) {
    const fault = text.trim() ? 'this is not a manifest' : 'the file is empty';
    throw new ManifestError(name, 1, `${fault}; start it with #EXTM3U or <MPD>`);
  }
  // The text leaves as UTF-8, so its declaration has to say so.
  const redeclared = text.replace(DECLARED_ENCODING, (all, head: string, encoding: string) =>
    /^utf-8$/i.test(encoding) ? all : `${head}UTF-8`,
  );
  return { name, text: redeclared, format: 'dash' };
}

/** Throws for a fault at character `offset`. */
export function fail(source: Source, offset: number, reason: string): never {
  const line = source.text.slice(0, offset).split(/\r\n?|\n/).length;
  throw new ManifestError(source.name, line, reason);
}

export function applyEdits(text: string, edits: Edit[]): string {
  let result = '';
  let copied = 0;
  for (const edit of edits.toSorted((a, b) => a.start - b.start)) {
    result += text.slice(copied, edit.start) + edit.text;
    copied = edit.end;
  }
  return result + text.slice(copied);
}

function decode(bytes: Uint8Array, name: string): string {
  const head = new TextDecoder().decode(bytes.subarray(0, SNIFF_BYTES));
  const declared = DECLARED_ENCODING.exec(head)?.[2];
  try {
    return decodeText(bytes, declared && !/^utf/i.test(declared) ? declared : undefined);
  } catch {
    throw new ManifestError(name, 1, `the encoding ${declared} is unknown; save it as UTF-8`);
  }
}
