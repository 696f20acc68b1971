/** GraphML, as the Internet Topology Zoo, NetworkX, Gephi and yEd write it. */
import { DOMParser, type Element } from '@xmldom/xmldom';
import { messageOf } from '../../errors.js';
import { topologyError } from './description.js';

/** The attributes that mean here what they mean in a description. Maps carry many others. */
const NODE_KEYS = 'url publicurl capacity tier region demand latitude longitude lat lon lng x y';
const LINK_KEYS = 'weight delay';
const GRAPH_KEYS = 'colors capacity origin';

type Data = Map<string, string>;

/** Turns GraphML into a description, which is then checked like any other. */
export function describeGraphml(text: string): unknown {
  const root = parseXml(text);
  const [graph, another] = children(root, 'graph');
  if (root.localName?.toLowerCase() !== 'graphml' || !graph) {
    throw topologyError('not GraphML: there is no <graph> inside a <graphml>');
  }
  if (another) throw topologyError('there are several graphs; keep one');
  const dataOf = dataReader(root);

  const names = new Map<string, string>();
  const elements = descendants(graph, 'node').filter((node) => !children(node, 'graph')[0]);
  const records = elements.map((node) => ({ id: attribute(node, 'id'), data: dataOf(node) }));
  const labelOf = ({ id, data }: { id: string; data: Data }): string =>
    data.get('name') ?? data.get('label') ?? id;
  const labelCounts = new Map<string, number>();
  for (const label of records.map(labelOf)) {
    labelCounts.set(label, (labelCounts.get(label) ?? 0) + 1);
  }
  const nodes = records.map((record) => {
    const { id, data } = record;
    if (names.has(id)) throw topologyError(`two nodes have the id "${id}"; give each its own`);
    const label = labelOf(record);
    const name = labelCounts.get(label) === 1 ? label : `${label} (${id})`;
    names.set(id, name);
    // Drawing tools keep a fill under the same name.
    const color = /^0*10*$/.exec(data.get('color') ?? '')?.[0];
    return { name, color, ...pick(data, NODE_KEYS) };
  });

  const directed = attribute(graph, 'edgedefault').toLowerCase() === 'directed';
  const links = descendants(graph, 'edge').map((edge) => {
    const [from, to] = ['source', 'target'].map((end) => {
      const name = names.get(attribute(edge, end));
      if (name !== undefined) return name;
      throw topologyError(
        `line ${edge.lineNumber}: a link's ${end} is "${attribute(edge, end)}", but no node has that id`,
      );
    });
    const oneWay = attribute(edge, 'directed') || directed;
    return { from, to, oneWay, ...pick(dataOf(edge), LINK_KEYS) };
  });
  return { nodes, links, ...pick(dataOf(graph), GRAPH_KEYS) };
}

function parseXml(text: string): Element {
  let fault: string | undefined;
  const parser = new DOMParser({
    onError: (level, message, context: { locator?: { lineNumber?: number } }) => {
      if (level === 'warning') return;
      fault ??= `line ${context.locator?.lineNumber ?? 1}: not valid XML: ${message.split('\n')[0]}`;
      throw new Error(fault);
    },
  });
  try {
    // Blank lines before the declaration are harmless, though XML forbids them.
    const body = text.replace(/^(\s*)<\?xml\s[^>]*>/, '$1');
    return parser.parseFromString(body, 'text/xml').documentElement!;
  } catch (error) {
    throw topologyError(fault ?? `not valid XML: ${messageOf(error)}`);
  }
}

/** Reads an element's `<data>` by attribute name, with the defaults of its kind. */
function dataReader(root: Element): (element: Element) => Data {
  const keys = children(root, 'key').map((key) => ({
    id: attribute(key, 'id'),
    name: attribute(key, 'attr.name') || attribute(key, 'id'),
    kind: attribute(key, 'for') || 'all',
    fallback: children(key, 'default')[0]?.textContent,
  }));
  const names = new Map(keys.map(({ id, name }) => [id, name]));
  return (element) => {
    const data: Data = new Map();
    const set = (name: string, value: string | null | undefined): void => {
      if (value?.trim()) data.set(name.toLowerCase().replace(/[-_\s]/g, ''), value.trim());
    };
    for (const { name, kind, fallback } of keys) {
      if (kind === 'all' || kind === element.localName) set(name, fallback);
    }
    for (const item of children(element, 'data')) {
      const key = attribute(item, 'key');
      set(names.get(key) ?? key, item.textContent);
      set('label', descendants(item, 'NodeLabel')[0]?.textContent); // yEd's
    }
    return data;
  };
}

function pick(data: Data, keys: string): Record<string, string> {
  const wanted = keys.split(' ');
  return Object.fromEntries([...data].filter(([key]) => wanted.includes(key)));
}

function attribute(element: Element, name: string): string {
  return element.getAttribute(name)?.trim() ?? '';
}

function children(parent: Element, name: string): Element[] {
  return [...parent.childNodes].filter((child): child is Element => child.localName === name);
}

function descendants(parent: Element, name: string): Element[] {
  return [...parent.getElementsByTagNameNS('*', name)];
}
