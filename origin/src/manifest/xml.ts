/**
 * An XML reader that remembers where each value stands, so that an edit leaves every other byte
 * alone. DOM parsers forget that, and refuse the undeclared prefixes that real MPDs have.
 */
import { type Edit, fail, type Source } from './source.js';

/** An attribute's value or an element's text: decoded and trimmed, with its place in the source. */
export interface Value {
  text: string;
  start: number;
  end: number;
}

export interface Element {
  /** Without its prefix. */
  name: string;
  start: number;
  attributes: Map<string, Value>;
  children: Element[];
  /** Set if it holds text and no elements. */
  content?: Value;
}

/** An MPD nests some seven deep. */
const MAX_DEPTH = 64;

const NAME = String.raw`[^\s<>/="'!?&]+`;
const OPEN = new RegExp(`<(${NAME})`, 'y');
const ATTRIBUTE = new RegExp(String.raw`\s+(${NAME})\s*=\s*("[^"<]*"|'[^'<]*')`, 'y');
const OPEN_END = /\s*(\/?)>/y;
const CLOSE = new RegExp(String.raw`</(${NAME})\s*>`, 'y');
/** Comments, instructions, CDATA, and a DOCTYPE that defines no entities. */
const ASIDE = /<!--[^]*?-->|<\?[^]*?\?>|<!\[CDATA\[[^]*?\]\]>|<!DOCTYPE[^[>]*>/y;
const ESCAPED = /<!--[^]*?-->|<!\[CDATA\[([^]*?)\]\]>|&(#x[\da-fA-F]+|#\d+|amp|lt|gt|quot|apos);/g;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function parseXml(source: Source): Element {
  const { text } = source;
  const roots: Element[] = [];
  const open: { element: Element; tagName: string; contentStart: number }[] = [];
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };

  while ((at = text.indexOf('<', at)) >= 0) {
    const start = at;
    if (take(ASIDE)) continue;

    const closed = take(CLOSE)?.[1];
    if (closed) {
      const top = open.pop();
      if (top?.tagName !== closed) {
        const mend = top ? `close <${top.tagName}> first` : 'remove it';
        fail(source, start, `</${closed}> is out of place; ${mend}`);
      }
      if (!top.element.children.length)
        top.element.content = valueAt(text, top.contentStart, start);
      continue;
    }

    const tagName = take(OPEN)?.[1];
    if (!tagName) fail(source, start, 'this < starts no complete tag; finish it or write &lt;');
    const name = tagName.slice(tagName.indexOf(':') + 1);
    const element: Element = { name, start, attributes: new Map(), children: [] };
    for (let match; (match = take(ATTRIBUTE));) {
      const [, key = '', quoted = ''] = match;
      if (element.attributes.has(key)) fail(source, at, `<${tagName}> has ${key} twice; keep one`);
      element.attributes.set(key, valueAt(text, at - quoted.length + 1, at - 1));
    }
    const end = take(OPEN_END);
    if (!end) {
      take(/\s*/y);
      fail(source, at, `<${tagName}> is malformed; check its quotes and its closing >`);
    }
    (open.at(-1)?.element.children ?? roots).push(element);
    if (!end[1]) open.push({ element, tagName, contentStart: at });
    if (open.length > MAX_DEPTH) fail(source, start, `elements may nest ${MAX_DEPTH} deep at most`);
  }

  const unclosed = open.at(-1);
  if (unclosed) {
    const { element, tagName } = unclosed;
    fail(source, element.start, `<${tagName}> is never closed; is the file cut short?`);
  }
  const [root, extra] = roots;
  if (!root || extra) fail(source, extra?.start ?? 0, 'the file must have one root element');
  return root;
}

export function childrenNamed(element: Element | undefined, name: string): Element[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}

export function attribute(element: Element | undefined, name: string): string | undefined {
  return element?.attributes.get(name)?.text;
}

/** Gives `value` a new text. If that only adds to the end, the old part keeps its spelling. */
export function editValue({ text: old, start, end }: Value, text: string): Edit {
  return text.startsWith(old)
    ? { start: end, end, text: escape(text.slice(old.length)) }
    : { start, end, text: escape(text) };
}

function valueAt(source: string, from: number, to: number): Value {
  const raw = source.slice(from, to);
  const decoded = raw.replace(ESCAPED, unescape);
  const text = decoded.trim();
  const start = to - raw.trimStart().length;
  return { text, start, end: start + raw.trim().length };
}

function unescape(all: string, cdata?: string, entity?: string): string {
  if (!entity) return cdata ?? '';
  const code = Number(entity.replace('#', '0'));
  return ENTITIES[entity] ?? (code <= 0x10ffff ? String.fromCodePoint(code) : all);
}

function escape(text: string): string {
  return text.replace(/[&<"']/g, (mark) => (mark === '&' ? '&amp;' : `&#${mark.charCodeAt(0)};`));
}
