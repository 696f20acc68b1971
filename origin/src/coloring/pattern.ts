import type { Tag } from '../../../sdk/src/protocol/index.js';

/** A set of one tier's colors: bit `i` is color `i`. */
export type Pattern = number;

export const MAX_COLORS = 16;

export function hasColor(pattern: Pattern, color: number): boolean {
  return (pattern & (1 << color)) !== 0;
}

/** How many colors are set. This names the title's popularity class. */
export function copiesOf(pattern: Pattern): number {
  let copies = 0;
  for (let rest = pattern; rest !== 0; rest &= rest - 1) copies++;
  return copies;
}

/** Color 0 is the last digit. */
export function toTag(pattern: Pattern, colors: number): Tag {
  return pattern.toString(2).padStart(colors, '0');
}
