import { Tagger } from '../../src/coloring/tagger.js';

export const START_MS = 1_800_000_000_000;

export const ones = (tag) => tag.replaceAll('0', '').length;

/** A tagger with its own clock. Titles are named by their place in `sizes`. */
export function rig(sizes, options = {}, startMs = START_MS) {
  const settings = { colors: 4, edgeCapacityBytes: 1000, windowMs: 2000, ...options };
  const titles = sizes.map((sizeBytes, index) => ({ id: String(index), sizeBytes }));
  const tagger = new Tagger(settings, startMs);
  tagger.setTitles(titles, startMs);
  const standing = (index) => tagger.standing(String(index))!;
  const self = {
    tagger,
    titles,
    nowMs: startMs,
    standing,
    tags: () => titles.map((_, index) => standing(index).tag),
    /** Runs `count` tenths of a window, with these viewings per window spread evenly. */
    tenths(count, viewings = {}) {
      for (let tenth = 0; tenth < count; tenth++) {
        for (const [id, perWindow] of Object.entries<number>(viewings)) {
          tagger.countViewings(id, perWindow / 10, self.nowMs);
        }
        tagger.advance((self.nowMs += settings.windowMs / 10));
      }
    },
    window: (viewings = {}) => self.tenths(10, viewings),
  };
  return self;
}
