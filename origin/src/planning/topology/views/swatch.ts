/** How a color looks. It always carries its number too, since sixteen hues are hard to tell apart. */
import { markup, type Markup } from '../../../report/index.js';

const FIRST_HUE_DEG = 20;

export const SWATCH_CSS = `
.swatch { display: inline-block; min-width: 20px; margin-right: 5px; border-radius: 10px;
  color: #10181b; font-size: 11px; font-weight: 700; line-height: 20px; text-align: center }
.chip { display: inline-block; margin: 0 14px 3px 0; white-space: nowrap }
.chip small { color: var(--soft) }
`;

/** From 1, for the last digit of a tag. */
export function colorNumber(color: string): number {
  return color.length - color.indexOf('1');
}

export function fillOf(color: string): string {
  const digit = color.indexOf('1');
  const hue = Math.round(FIRST_HUE_DEG + (360 * digit) / color.length);
  return `oklch(${digit % 2 ? 0.82 : 0.72} 0.14 ${hue})`;
}

export function chip(color: string, label: string, detail?: string): Markup {
  const swatch = markup`<span class="swatch" style="background:${fillOf(color)}">${colorNumber(color)}</span>`;
  return markup`<span class="chip">${swatch}${label} <small>${detail}</small></span>`;
}
