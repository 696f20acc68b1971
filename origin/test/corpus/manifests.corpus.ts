// Which URLs are eligible is worked out here, with a DOM parser and none of the origin's code.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DOMParser } from '@xmldom/xmldom';
import { describe, expect, it } from 'vitest';
import { readManifest, tagManifest } from '../../src/manifest/index.js';

const corpus = join(process.env.CORPUS_DATA, 'corpus');
const isTagged = (url) => /[?&]tag=0110(#|$)/.test(url);
const untag = (text) => text.replace(/(\?|&amp;|&)tag=0110/g, '');

/** Each file is served from a host of our own, and then from every host that it names. */
function samples(kind) {
  return readdirSync(join(corpus, kind)).flatMap((name) => {
    const bytes = readFileSync(join(corpus, kind, name));
    const text = new TextDecoder().decode(bytes);
    const named = text.replace(/(xmlns\S*|schema\w+|schemeIdUri)="[^"]*"/g, '');
    const hosts = new Set(['http://origin.test', ...(named.match(/https?:\/\/[\w.:-]+/g) ?? [])]);
    return [...hosts].map((host) => ({ name, host, bytes, text, url: `${host}/media/a/${name}` }));
  });
}

const tagged = ({ bytes, name, url }) => tagManifest(bytes, { name, url, tag: '0110' }).toString();

function playlistUrls(text, url) {
  const multivariant = text.includes('#EXT-X-STREAM-INF');
  return text.split(/\r?\n/).flatMap((line) => {
    const reference = line.startsWith('#') ? /URI="(.*?)"/.exec(line)?.[1] : line.trim();
    if (!reference) return [];
    const media = line.startsWith('#')
      ? /^#EXT-X-(MAP:|PART:|PRELOAD-HINT:.*TYPE=(PART|MAP))/.test(line)
      : !multivariant;
    return [{ reference, eligible: media && new URL(reference, url).host === new URL(url).host }];
  });
}

function parse(text) {
  // xmldom refuses undeclared prefixes, so it is told of all that the text uses.
  const prefixes = [...text.matchAll(/[<\s](\w+):\w/g)].map(([, prefix]) => [
    prefix,
    `x:${prefix}`,
  ]);
  const xmlns = Object.fromEntries(prefixes.filter(([prefix]) => !prefix.startsWith('xml')));
  return new DOMParser({ xmlns }).parseFromString(text, 'text/xml');
}

const all = (node, name) => [...node.getElementsByTagName(name)];
const own = (node, name) => all(node, name).filter((child) => child.parentNode === node);

/** Maps each node that a player takes a segment URL from to whether it always stays on our host. */
function mpdUrls(document, url) {
  const nodes = new Map();
  const note = (node, targets) => {
    const ours = targets.every((target) => new URL(target).host === new URL(url).host);
    nodes.set(node, ours && (nodes.get(node) ?? true));
  };
  for (const representation of all(document, 'Representation')) {
    const set = representation.parentNode;
    const levels = [document.documentElement, set.parentNode, set, representation];
    let bases = [url];
    let innermost = [];
    for (const elements of levels.map((level) => own(level, 'BaseURL'))) {
      if (!elements.length) continue;
      innermost = elements.map((node) => [
        node,
        bases.map((b) => new URL(node.textContent, b).href),
      ]);
      bases = innermost.flatMap(([, targets]) => targets);
    }
    const holders = levels.flatMap((level) =>
      ['SegmentBase', 'SegmentList', 'SegmentTemplate'].flatMap((name) => own(level, name)),
    );
    const last = (pick) => holders.map(pick).findLast((found) => found.some(Boolean)) ?? [];
    const attributes = (child, name) =>
      last((holder) =>
        (child ? own(holder, child) : [holder]).map((e) => e.getAttributeNode(name)),
      );
    const media = [...attributes('', 'media'), ...attributes('SegmentURL', 'media')];
    const others = [
      ...attributes('', 'initialization'),
      ...attributes('', 'index'),
      ...attributes('SegmentURL', 'index'),
      ...attributes('Initialization', 'sourceURL'),
      ...attributes('RepresentationIndex', 'sourceURL'),
    ];
    for (const node of [...media, ...others]) {
      note(
        node,
        bases.map((base) => new URL(node.value, base).href),
      );
    }
    if (media.length) continue;
    for (const [node, targets] of innermost) if (!targets[0].endsWith('/')) note(node, targets);
  }
  return nodes;
}

describe('playlists', () => {
  it.each(samples('m3u8'))('tags each eligible URL of $name on $host, and no more', (sample) => {
    const output = tagged(sample);
    const expected = playlistUrls(sample.text, sample.url).map(({ eligible }) => eligible);
    const actual = playlistUrls(output, sample.url).map(({ reference }) => isTagged(reference));
    expect(actual).toEqual(expected);
    expect(output.split('tag=0110').length - 1).toBe(expected.filter(Boolean).length);
    expect(untag(output)).toBe(sample.text);
  });
});

describe('MPDs', () => {
  it.each(samples('mpd'))('tags each eligible URL of $name on $host, and no more', (sample) => {
    const output = tagged(sample);
    const expected = [...mpdUrls(parse(sample.text), sample.url).values()];
    const nodes = [...mpdUrls(parse(output), sample.url).keys()];
    expect(nodes.map((node) => isTagged(node.value ?? node.textContent.trim()))).toEqual(expected);
    expect(output.split('tag=0110').length - 1).toBe(expected.filter(Boolean).length);
    // Equal as text, so equal as XML too.
    expect(untag(output)).toBe(sample.text);
  });
});

it('has samples of both formats, and can read them all', () => {
  for (const kind of ['m3u8', 'mpd']) {
    const read = samples(kind).map(({ bytes, name, url, host }) =>
      readManifest(bytes, { name, url, root: `${host}/` }),
    );
    expect(read.some(({ renditions }) => renditions.length)).toBe(true);
  }
});
