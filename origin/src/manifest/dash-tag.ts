import { withTag } from '../../../sdk/src/protocol/index.js';
import { parseMpd, type Representation, representationsOf } from './dash-syntax.js';
import type { Edit, Source } from './source.js';
import { onHost, resolve, rewritten, type Tagging } from './urls.js';
import { attribute, editValue, type Element, type Value } from './xml.js';

const URL_ELEMENTS = new Set(['BaseURL', 'Location', 'PatchLocation']);

export function tagMpd(source: Source, tagging: Tagging): Edit[] {
  const { url, tag } = tagging;
  const mpd = parseMpd(source);
  const texts = new Map<Value, string>();
  const textOf = (value: Value): string => {
    const text = texts.get(value) ?? rewritten(value.text, tagging);
    texts.set(value, text);
    return text;
  };

  // One template may serve many representations and CDNs. It is tagged only if every use of it
  // stays on this host, since a parameter added to a signed URL gets it refused.
  const eligible = new Map<Value, boolean>();
  const use = (value: Value, ours: boolean): void => {
    eligible.set(value, ours && eligible.get(value) !== false);
  };
  for (const representation of representationsOf(source, mpd, url, textOf)) {
    for (const value of segmentUrls(representation)) {
      const ours = representation.bases.every((base) => onHost(resolve(textOf(value), base), url));
      use(value, ours);
    }
    if (!fetchesBase(representation)) continue;
    for (const { value, urls } of representation.leaves) {
      const ours = urls.every((leaf) => onHost(leaf, url) && !leaf.pathname.endsWith('/'));
      use(value, ours);
    }
  }
  if (tagging.rewrite) for (const value of otherUrls(mpd)) textOf(value);

  return [...texts].flatMap(([value, plain]) => {
    const text = tag !== undefined && eligible.get(value) ? withTag(plain, tag) : plain;
    return text === value.text ? [] : [editValue(value, text)];
  });
}

function segmentUrls({ template, inits, list }: Representation): Value[] {
  const listed = list.flatMap(({ attributes }) => [
    attributes.get('media'),
    attributes.get('index'),
  ]);
  return [template, ...inits, ...listed].filter((value): value is Value => !!value?.text);
}

/** Whether the BaseURL is itself a file to fetch, whole or in ranges, rather than a prefix. */
function fetchesBase({ template, list, addressing }: Representation): boolean {
  const rangeOnly = (element: Element): boolean =>
    element.name === 'Initialization' &&
    element.attributes.has('range') &&
    !attribute(element, 'sourceURL');
  if (addressing.some(({ children }) => children.some(rangeOnly))) return true;
  return !template && (!list.length || list.some((entry) => !attribute(entry, 'media')));
}

function* otherUrls(element: Element): Generator<Value> {
  if (element.name === 'ContentProtection') return;
  if (element.content && URL_ELEMENTS.has(element.name)) yield element.content;
  for (const [name, value] of element.attributes) if (name.endsWith(':href')) yield value;
  for (const child of element.children) yield* otherUrls(child);
}
