/** Makes the URLs of an upstream's manifest lead, from our address, where they led from its own. */
import { parseMpd, representationsOf } from '../../manifest/dash-syntax.js';
import { scanPlaylist, Variables } from '../../manifest/hls-syntax.js';
import { applyEdits, type Edit, type Source } from '../../manifest/source.js';
import { resolve } from '../../manifest/urls.js';
import { childrenNamed, editValue, type Element, type Value } from '../../manifest/xml.js';
import { below, relativeTo } from './address.js';

export interface Places {
  /** The upstream's folder. */
  root: URL;
  /** The manifest's URL there. */
  url: URL;
  /** The absolute URL at which we serve `root`, for where no relative one can do. */
  home: string;
}

type Bases = (URL | undefined)[];

const ABSOLUTE = /^([a-z][a-z\d+.-]*:|\/\/)/i;

export function localize(source: Source, places: Places): Buffer {
  const edits = source.format === 'hls' ? playlistEdits(source, places) : mpdEdits(source, places);
  return Buffer.from(applyEdits(source.text, edits));
}

function playlistEdits(source: Source, places: Places): Edit[] {
  const variables = new Variables(places.url);
  const edits: Edit[] = [];
  for (const line of scanPlaylist(source)) {
    if (line.tag === 'EXT-X-DEFINE') variables.define(line);
    const { uri } = line;
    if (!uri) continue;
    const reference = variables.expand(uri.text);
    if (uri.kind === 'key' && ABSOLUTE.test(reference)) continue;
    const text = moved(reference, [places.url], places);
    if (text !== reference)
      edits.push({ start: uri.start, end: uri.start + uri.text.length, text });
  }
  return edits;
}

function mpdEdits(source: Source, places: Places): Edit[] {
  const mpd = parseMpd(source);
  const uses = new Map<Value, Map<string | undefined, URL | undefined>>();
  const use = (value: Value | undefined, bases: Bases): void => {
    if (!value?.text) return;
    const known = uses.get(value) ?? new Map<string | undefined, URL | undefined>();
    for (const base of bases) known.set(base?.href, base);
    uses.set(value, known);
  };
  // This goes first, as it refuses an MPD whose alternatives multiply out of bounds.
  for (const { template, inits, list, bases } of representationsOf(source, mpd, places.url)) {
    for (const value of [template, ...inits]) use(value, bases);
    for (const { attributes } of list) {
      for (const name of ['media', 'index']) use(attributes.get(name), bases);
    }
  }
  const visit = (element: Element, outer: Bases, levels: string[]): void => {
    use(element.attributes.get('xlink:href'), [places.url]);
    const own = childrenNamed(element, 'BaseURL').flatMap(({ content }) => content ?? []);
    for (const value of own) use(value, outer);
    const [level, ...deeper] = levels;
    const children = level ? childrenNamed(element, level) : [];
    const inner = own.flatMap(({ text }) => outer.map((base) => resolve(text, base)));
    for (const child of children) visit(child, own.length ? inner.slice(0, 64) : outer, deeper);
  };
  visit(mpd, [places.url], ['Period', 'AdaptationSet', 'Representation']);
  for (const name of ['Location', 'PatchLocation']) {
    for (const { content } of childrenNamed(mpd, name)) use(content, [places.url]);
  }

  return [...uses].flatMap(([value, bases]) => {
    const text = moved(value.text, [...bases.values()], places);
    return text === value.text ? [] : [editValue(value, text)];
  });
}

/** What to write for a reference that is resolved against each of `bases`. Its query is not touched. */
function moved(reference: string, bases: Bases, { root, home }: Places): string {
  const [, path = '', suffix = ''] = /^([^?#]*)(.*)$/s.exec(reference) ?? [];
  const absolute = ABSOLUTE.test(path);
  const froms = bases.map((base) => below(root, base));
  const inside = froms.findIndex((from) => from !== undefined);
  if (!absolute) {
    const climbs = path.split('/').filter((part) => part === '..').length;
    const leaves = path.startsWith('/') || climbs >= (froms[inside] ?? '').split('/').length;
    if (inside < 0 || !leaves) return reference;
  }

  const url = resolve(path, bases[Math.max(inside, 0)]);
  const to = below(root, url);
  if (to === undefined) return absolute || !url ? reference : url.href + suffix;
  const [relative, rival] = new Set(
    froms.map((from) => from !== undefined && relativeTo(from, to)),
  );
  return (relative && rival === undefined ? relative : home + to) + suffix;
}
