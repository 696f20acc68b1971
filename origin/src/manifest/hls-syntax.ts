import { fail, type Source } from './source.js';

/** A piece of the playlist and the character at which it starts. */
export interface Span {
  text: string;
  start: number;
}

/** A tag or a URI line. Comments and blank lines are skipped. */
export interface Line {
  /** Without its `#`. Empty for a URI line. */
  tag: string;
  value: Span;
  attributes: ReadonlyMap<string, Span>;
  /** The URI on this line, and what it leads to. */
  uri?: Span & { kind: UriKind };
}

export type UriKind = 'segment' | 'init' | 'playlist' | 'key' | 'other';

const URI_KINDS = new Map<string, UriKind>([
  ['EXT-X-MAP', 'init'],
  ['EXT-X-PART', 'segment'],
  ['EXT-X-MEDIA', 'playlist'],
  ['EXT-X-I-FRAME-STREAM-INF', 'playlist'],
  ['EXT-X-IMAGE-STREAM-INF', 'playlist'],
  ['EXT-X-KEY', 'key'],
  ['EXT-X-SESSION-KEY', 'key'],
]);
const HINT_KINDS = new Map<string | undefined, UriKind>([
  ['PART', 'segment'],
  ['MAP', 'init'],
  ['KEY', 'key'],
]);
const NEED_URI = new Set(['EXT-X-MAP', 'EXT-X-PART', 'EXT-X-I-FRAME-STREAM-INF']);
const URI_ATTRIBUTES = ['URI', 'SERVER-URI', 'X-ASSET-URI', 'X-ASSET-LIST'];
const NO_ATTRIBUTES: ReadonlyMap<string, Span> = new Map();

/** Splits a playlist into lines and tells each URI's kind by its context, never by its extension. */
export function* scanPlaylist(source: Source): Generator<Line> {
  /** The EXTINF or EXT-X-STREAM-INF that waits for its URI, maybe across other tags. */
  let opener: Line | undefined;
  const unanswered = ({ tag, value }: Line): never =>
    fail(source, value.start, `#${tag} has no URI line after it; add one or remove the tag`);

  for (const { 0: raw, index: start } of source.text.matchAll(/\S[^\r\n]*/g)) {
    const text = raw.trimEnd();
    if (!text.startsWith('#')) {
      if (!opener) fail(source, start, 'this URI needs #EXTINF or #EXT-X-STREAM-INF before it');
      const kind = opener.tag === 'EXTINF' ? 'segment' : 'playlist';
      const { attributes } = opener;
      opener = undefined;
      yield { tag: '', value: { text, start }, attributes, uri: { text, start, kind } };
    } else if (text.startsWith('#EXT')) {
      const line = readTagLine(source, text, start);
      if (line.tag === 'EXTINF' || line.tag === 'EXT-X-STREAM-INF') {
        if (opener) unanswered(opener);
        opener = line;
      }
      yield line;
    }
  }
  if (opener) unanswered(opener);
}

function readTagLine(source: Source, text: string, start: number): Line {
  const colon = text.includes(':') ? text.indexOf(':') : text.length;
  const tag = text.slice(1, colon).trimEnd();
  const value = { text: text.slice(colon + 1), start: start + colon + 1 };
  if (tag === 'EXTINF') {
    if (!/^\s*(\d+(\.\d*)?|\.\d+)(e[+-]?\d\d?)?(\s|,|$)/i.test(value.text)) {
      fail(source, start, '#EXTINF needs a duration in seconds, as in #EXTINF:4.0,');
    }
    return { tag, value, attributes: NO_ATTRIBUTES };
  }
  if (tag === 'EXT-X-BYTERANGE' && !/^\s*\d+(@\d*)?$/.test(value.text)) {
    fail(source, start, '#EXT-X-BYTERANGE needs a length and maybe an offset, as in 1000@0');
  }

  const attributes = readAttributes(value);
  const kind =
    tag === 'EXT-X-PRELOAD-HINT'
      ? HINT_KINDS.get(attributes.get('TYPE')?.text)
      : URI_KINDS.get(tag);
  const uri = URI_ATTRIBUTES.map((name) => attributes.get(name)).find((span) => span?.text);
  if (kind && value.text.split('"').length % 2 === 0) {
    fail(source, start, `a quote in #${tag} is never closed; add the missing "`);
  }
  if (!uri && NEED_URI.has(tag)) fail(source, start, `#${tag} needs a URI attribute`);
  return { tag, value, attributes, uri: uri && { ...uri, kind: kind ?? 'other' } };
}

function readAttributes({ text, start }: Span): Map<string, Span> {
  const attributes = new Map<string, Span>();
  const pattern = /(?:^|,)[ \t]*([\w-]+)[ \t]*=[ \t]*(?:"([^"]*)"|([^,\s]*))/g;
  for (const { 0: all, 1: name = '', 2: quoted, 3: bare = '', index } of text.matchAll(pattern)) {
    const value = quoted ?? bare;
    const end = start + index + all.length - (quoted === undefined ? 0 : 1);
    attributes.set(name, { text: value, start: end - value.length });
  }
  return attributes;
}

/** No server takes a longer URL, and without a bound a few variables could expand to gigabytes. */
const MAX_EXPANSION = 8192;

/** The variables of EXT-X-DEFINE. Imported ones are unknown, as a playlist is read by itself. */
export class Variables {
  readonly #values = new Map<string, string>();

  constructor(private readonly url: URL) {}

  define({ attributes }: Line): void {
    const param = attributes.get('QUERYPARAM')?.text;
    const name = param ?? attributes.get('NAME')?.text;
    const value = param ? this.url.searchParams.get(param) : attributes.get('VALUE')?.text;
    if (name && value != null) this.#values.set(name, value);
  }

  /** Unknown variables stay as they are written. */
  expand(text: string): string {
    let room = MAX_EXPANSION;
    return text.replace(/\{\$([\w-]+)\}/g, (all, name: string) => {
      const value = this.#values.get(name) ?? all;
      room -= value.length;
      return room < 0 ? all : value;
    });
  }
}
