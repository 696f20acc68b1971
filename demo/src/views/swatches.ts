import { type Tag, popularityOf } from '../../../sdk/src/protocol/index.js';

const FIRST_HUE_DEG = 20;

/** Draws a tag as one swatch for each color, filled where its digit is set. */
export function showTag(element: HTMLElement, tag: Tag | undefined): void {
  const label = tag ? `Tag ${tag}, ${popularityOf(tag)} popularity` : 'No tag';
  if (element.title === label) return;
  element.title = label;
  element.setAttribute('aria-label', label);
  element.replaceChildren(
    ...[...(tag ?? '')].map((digit, index, digits) => {
      const swatch = document.createElement('i');
      swatch.classList.toggle('set', digit === '1');
      swatch.style.setProperty('--hue', String(FIRST_HUE_DEG + (360 * index) / digits.length));
      return swatch;
    }),
  );
}
