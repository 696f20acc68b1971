import { type EdgeInfo, type Tag, popularityOf } from '../../../sdk/src/protocol/index.js';
import { create } from '../dom.js';
import { type Source, describeSource } from '../edges/source.js';

const FIRST_HUE_DEG = 20;

function setHue(element: HTMLElement, digit: number, digits: number): void {
  element.style.setProperty('--hue', String(FIRST_HUE_DEG + (360 * digit) / digits));
}

/** Draws a tag as one swatch for each color, filled where its digit is set. */
export function showTag(element: HTMLElement, tag: Tag | undefined): void {
  const label = tag ? `Tag ${tag}, ${popularityOf(tag)} popularity` : 'No tag';
  if (element.title === label) return;
  element.title = label;
  element.setAttribute('aria-label', label);
  element.replaceChildren(
    ...[...(tag ?? '')].map((digit, index, digits) => {
      const swatch = create('i', digit === '1' ? 'set' : '');
      setHue(swatch, index, digits.length);
      return swatch;
    }),
  );
}

/** Gives an element the hue that an edge's color has in a tag. */
export function tint(element: HTMLElement, color: Tag = '1'): void {
  setHue(element, color.indexOf('1'), color.length);
}

/** A dark square for the origin, or an edge's letter on its color: round if it was a peer. */
export function sourceMark(source: Source, edges: readonly EdgeInfo[]): HTMLElement {
  const mark = create('i', `mark ${source.kind}`, source.kind === 'origin' ? '' : source.edge);
  mark.title = `From ${describeSource(source)}`;
  mark.setAttribute('role', 'img');
  tint(mark, edges.find(({ name }) => name === source.edge)?.color);
  return mark;
}
