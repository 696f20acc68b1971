import { isUtf8 } from 'node:buffer';
import { readFile, stat } from 'node:fs/promises';
import { type Document, LineCounter, parseDocument, visit } from 'yaml';
import { InputError, messageOf } from './errors.js';
import { decodeText, wideEncoding } from './text.js';
import { formatSize } from './units.js';

/** Far above any description written by hand, and small enough to parse in memory. */
const MAX_INPUT_BYTES = 16e6;

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file; check the path',
  EACCES: 'permission denied',
  EISDIR: 'this is a folder; name a file',
};

const SYNTAX_CAUSES: Record<string, string> = {
  TAB_AS_INDENT: 'a tab indents this line; indent with spaces',
  DUPLICATE_KEY: 'this key appears twice; keep one',
  MULTIPLE_DOCS: 'a second document starts here; keep one to a file',
};

const CURLY_QUOTES = 'curly quotes, as a word processor types them; use straight ones (")';
const CURLY_QUOTED = /^[“”„‘’‚«].*[“”‘’»](?:\s*:|$)|^[“”„][^“”]*$/s;
/** The lines around a block copied from Markdown. */
const CODE_FENCES = /^(\s*)```\w*[ \t]*(\r?\n[^]*\n)```\s*$/;
/** Western text has its accents among plain letters. A longer run, or a UTF-8 letter, is not it. */
const NOT_WINDOWS_1252 = /[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]/;
const STARTS_AS_JSON = /^\s*(?:[{[]|\/[/*])/;
/** Quoted text comes first, so that what it holds stays. In a bare URL, `//` starts no comment. */
const JSON_TOKENS =
  /("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|(?<![^\s,{}[\]"])(?:\/\/.*|\/\*[^]*?(?:\*\/|$))|[\t\u00a0]/g;
/** Text pasted from a web page has no-break spaces where YAML needs plain ones. */
const LAYOUT_SPACES = /^[ \u00a0-]+|[:,][ \u00a0]+/gm;

/** Words a failed file operation for the user who named the file. */
export function fileError(file: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return new InputError('file', `${file}: ${cause}`, { cause: error });
}

/** Reads a text file that the user named, however their editor encoded it. */
export async function readText(file: string): Promise<string> {
  return toText(await readBytes(file));
}

function toText(bytes: Buffer): string {
  return decodeText(bytes).replace(CODE_FENCES, '$1$2');
}

async function readBytes(file: string): Promise<Buffer> {
  try {
    if ((await stat(file)).size > MAX_INPUT_BYTES) {
      throw new InputError('file', `${file}: larger than the ${formatSize(MAX_INPUT_BYTES)} limit`);
    }
    return await readFile(file);
  } catch (error) {
    throw fileError(file, error);
  }
}

export async function isSameFile(...files: [string, string]): Promise<boolean> {
  const [a, b] = await Promise.all(files.map((file) => stat(file).catch(() => undefined)));
  return a !== undefined && a.ino === b?.ino && a.dev === b.dev;
}

/** Reads YAML, or JSON with or without comments and trailing commas. One parser serves both. */
export async function readDocument(file: string): Promise<unknown> {
  const bytes = await readBytes(file);
  checkEncoding(file, bytes);
  const text = asYaml(toText(bytes));
  const lineCounter = new LineCounter();
  const fault = (cause: string, offset?: number): InputError => {
    const line = offset === undefined ? '' : `:${lineCounter.linePos(offset).line}`;
    return new InputError('syntax', `${file}${line}: not valid JSON or YAML: ${cause}`);
  };
  const options = { lineCounter, logLevel: 'error', merge: true, prettyErrors: false } as const;
  const document = parseDocument(text, options);
  const curlyAt = findCurlyQuotes(document);
  if (curlyAt !== undefined) throw fault(CURLY_QUOTES, curlyAt);
  const [error] = document.errors;
  if (error) throw fault(SYNTAX_CAUSES[error.code] ?? error.message, error.pos[0]);
  try {
    return document.toJS();
  } catch (error) {
    throw fault(messageOf(error));
  }
}

/** Nothing in a file names its code page, and a wrong guess would garble names without a word. */
function checkEncoding(file: string, bytes: Buffer): void {
  if (wideEncoding(bytes) || isUtf8(bytes)) return;
  const lines = bytes.toString('latin1').replace(/^ï»¿/, '').split('\n');
  if (!lines.some((line) => NOT_WINDOWS_1252.test(line))) return;
  const line = lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
  throw new InputError('syntax', `${file}:${line}: unknown text encoding; save the file as UTF-8`);
}

/** Blanks out what people put in a file and YAML does not allow. Every line keeps its number. */
function asYaml(saved: string): string {
  const text = saved.replace(/\r\n?/g, '\n');
  return STARTS_AS_JSON.test(text)
    ? text.replace(JSON_TOKENS, (token, quoted?: string) => quoted ?? token.replace(/./g, ' '))
    : text.replace(LAYOUT_SPACES, (layout) => layout.replaceAll('\u00a0', ' '));
}

/** YAML would take them for part of the text, and so misread a name without a word. */
function findCurlyQuotes(document: Document): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Scalar(_, { type, source = '', range }) {
      if (type === 'PLAIN' && CURLY_QUOTED.test(source)) offset ??= range?.[0];
    },
  });
  return offset;
}
