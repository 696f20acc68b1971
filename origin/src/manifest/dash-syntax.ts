import { fail, type Source } from './source.js';
import { resolve } from './urls.js';
import { childrenNamed, type Element, parseXml, type Value } from './xml.js';

/** Alternatives multiply down the levels. Real MPDs name two or three CDNs. */
const MAX_BASES = 64;
/** Representations times the list or timeline entries that each has or inherits. */
const MAX_ENTRIES = 2_000_000;

/** A representation with all that it inherits. */
export interface Representation {
  element: Element;
  adaptationSet: Element;
  period: Element;
  /** Every URL that its chain of BaseURL elements can lead to. Undefined where that is no URL. */
  bases: (URL | undefined)[];
  /** The innermost BaseURL elements, each with the URLs that it can lead to. */
  leaves: { value: Value; urls: (URL | undefined)[] }[];
  /** Its SegmentTemplate, SegmentList and SegmentBase elements, innermost first. */
  addressing: Element[];
  template: Value | undefined;
  /** Its SegmentURL elements. */
  list: Element[];
  /** Its S elements. */
  timeline: Element[];
  /** The URLs of its init, index and switching segments. */
  inits: Value[];
  /** The bytes of its init segment, if that is part of a file. */
  initRange: string | undefined;
}

type Scope = Pick<Representation, 'bases' | 'leaves' | 'addressing'>;

export function parseMpd(source: Source): Element {
  const mpd = parseXml(source);
  if (mpd.name !== 'MPD') fail(source, mpd.start, `the root must be <MPD>, not <${mpd.name}>`);
  return mpd;
}

/** `textOf` gives the text to use for a BaseURL, which a caller may have rewritten. */
export function* representationsOf(
  source: Source,
  mpd: Element,
  url: URL,
  textOf = (value: Value): string => value.text,
): Generator<Representation> {
  const enter = (outer: Scope, element: Element): Scope => {
    const own = element.children.filter(({ name }) => /^Segment(Template|List|Base)$/.test(name));
    const addressing = [...own.slice(0, 1), ...outer.addressing];
    const values = childrenNamed(element, 'BaseURL').flatMap(({ content }) =>
      content?.text ? [content] : [],
    );
    if (!values.length) return { ...outer, addressing };
    if (values.length * outer.bases.length > MAX_BASES) {
      fail(source, element.start, `over ${MAX_BASES} BaseURL alternatives apply; remove some`);
    }
    const leaves = values.map((value) => ({
      value,
      urls: outer.bases.map((base) => resolve(textOf(value), base)),
    }));
    return { bases: leaves.flatMap(({ urls }) => urls), leaves, addressing };
  };

  let entries = 0;
  const top = enter({ bases: [url], leaves: [], addressing: [] }, mpd);
  for (const period of childrenNamed(mpd, 'Period')) {
    const inPeriod = enter(top, period);
    for (const adaptationSet of childrenNamed(period, 'AdaptationSet')) {
      const inSet = enter(inPeriod, adaptationSet);
      for (const element of childrenNamed(adaptationSet, 'Representation')) {
        const scope = enter(inSet, element);
        const segments = segmentsOf(scope.addressing);
        const listed = scope.addressing.reduce((sum, { children }) => sum + children.length, 1);
        entries += (listed + segments.timeline.length) * scope.bases.length;
        if (entries > MAX_ENTRIES) {
          fail(source, element.start, `over ${MAX_ENTRIES} segments are listed; use a template`);
        }
        yield { element, adaptationSet, period, ...scope, ...segments };
      }
    }
  }
}

/** The innermost value of an attribute. */
export function inherited(elements: Element[], name: string): Value | undefined {
  return elements.map(({ attributes }) => attributes.get(name)).find((value) => value?.text);
}

function segmentsOf(
  addressing: Element[],
): Pick<Representation, 'template' | 'list' | 'timeline' | 'inits' | 'initRange'> {
  const nearest = (name: string): Element[] =>
    addressing.map((element) => childrenNamed(element, name)).find(({ length }) => length) ?? [];
  const inits = [
    ...['initialization', 'index', 'bitstreamSwitching'].map((name) => inherited(addressing, name)),
    ...['Initialization', 'RepresentationIndex', 'BitstreamSwitching'].map((name) =>
      inherited(nearest(name), 'sourceURL'),
    ),
  ];
  return {
    template: inherited(addressing, 'media'),
    list: nearest('SegmentURL'),
    timeline: childrenNamed(nearest('SegmentTimeline')[0], 'S'),
    initRange: inherited(nearest('Initialization'), 'range')?.text,
    // Some packagers write a boolean where the switching segment's template belongs.
    inits: inits.flatMap((value) => (value && !/^(true|false)$/.test(value.text) ? [value] : [])),
  };
}
