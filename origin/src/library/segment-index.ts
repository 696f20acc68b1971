import type { Manifest, Rendition, Segment, Series, Timing } from '../manifest/index.js';

/** One manifest's word on one file. */
export interface Use extends Timing {
  manifestPath: string;
  rendition: Rendition;
  role: 'init' | 'segment';
}

interface Listing {
  manifestPath: string;
  rendition: Rendition;
  /** The ranges of the file, in order of offset. Empty for an init segment. */
  ranges: Segment[];
  alsoInit: boolean;
}

interface Pattern {
  manifestPath: string;
  rendition: Rendition;
  series: Series;
}

/** Finds the manifests that use a file, in a time that does not grow with the library. */
export class SegmentIndex {
  readonly #listings = new Map<string, Listing[]>();
  readonly #patterns = new Map<string, Pattern[]>();
  /** Longest first. It only grows, but there are no more lengths than a path has characters. */
  #prefixLengths: number[] = [];

  add(manifestPath: string, { renditions }: Manifest): void {
    for (const rendition of renditions) {
      const files = new Map<string, Segment[]>(rendition.inits.map((path) => [path, []]));
      for (const segment of rendition.segments) append(files, segment.path, segment);
      const inits = new Set(rendition.inits);
      for (const [path, ranges] of files) {
        ranges.sort((a, b) => (a.byteOffset ?? 0) - (b.byteOffset ?? 0));
        const alsoInit = inits.has(path);
        append(this.#listings, path, { manifestPath, rendition, ranges, alsoInit });
      }
      for (const series of rendition.series) {
        append(this.#patterns, series.prefix, { manifestPath, rendition, series });
        const { length } = series.prefix;
        if (this.#prefixLengths.includes(length)) continue;
        this.#prefixLengths = [...this.#prefixLengths, length].sort((a, b) => b - a);
      }
    }
  }

  remove(manifestPath: string, { renditions }: Manifest): void {
    const drop = <T extends Listing | Pattern>(map: Map<string, T[]>, key: string): void => {
      const rest = map.get(key)?.filter((item) => item.manifestPath !== manifestPath);
      if (rest?.length) map.set(key, rest);
      else map.delete(key);
    };
    for (const { inits, segments, series } of renditions) {
      for (const path of inits) drop(this.#listings, path);
      for (const { path } of segments) drop(this.#listings, path);
      for (const { prefix } of series) drop(this.#patterns, prefix);
    }
  }

  find(path: string, byteOffset = 0): Use[] {
    const listed = this.#listings.get(path)?.map((listing) => useAt(listing, byteOffset)) ?? [];
    const matched = this.templatesOf(path).map(({ manifestPath, rendition, series }): Use => {
      return { manifestPath, rendition, role: 'segment', ...series.match(path) };
    });
    return [...listed, ...matched];
  }

  /** As `find`, without the cost of working out times. */
  usersOf(path: string): readonly { manifestPath: string }[] {
    const listed = this.#listings.get(path) ?? [];
    const matched = this.templatesOf(path);
    return matched.length ? [...listed, ...matched] : listed;
  }

  templatesOf(path: string): Pattern[] {
    // `ep1$Number$` and `ep11$Number$` both match `ep115`. The longer prefix says more.
    for (const length of this.#prefixLengths) {
      if (length > path.length) continue;
      const candidates = this.#patterns.get(path.slice(0, length));
      const matched = candidates?.filter(({ series }) => series.match(path));
      if (matched?.length) return matched;
    }
    return [];
  }
}

function useAt({ manifestPath, rendition, ranges, alsoInit }: Listing, byteOffset: number): Use {
  const range = ranges.findLast((segment) => (segment.byteOffset ?? 0) <= byteOffset);
  const role = !range && alsoInit ? 'init' : 'segment';
  return { manifestPath, rendition, role, startMs: range?.startMs, durationMs: range?.durationMs };
}

export function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  const values = map.get(key);
  if (values) values.push(value);
  else map.set(key, [value]);
}
