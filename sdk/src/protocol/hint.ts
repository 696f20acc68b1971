import { quote, readFields, split, toNumber, unquote } from './fields.js';

export type Mode = 'slow' | 'normal' | 'fast';

/** How far a nudge departs from normal speed. */
export const NUDGE = 0.05;
export const RATES: Readonly<Record<Mode, number>> = { slow: 0.95, normal: 1, fast: 1.05 };

/** What a node asks of one viewer, in answer to one report. */
export interface Hint {
  mode: Mode;
  /** How much to gain (`fast`) or lose (`slow`), counted from the report `sn`. Never negative. */
  shiftMs: number;
  sid: string;
  sn: number;
}

export const HINT_HEADER = 'CMSD-Dynamic';

function params({ mode, shiftMs, sid, sn }: Hint): string {
  return `paceline-mode=${mode};paceline-shift=${Math.round(shiftMs)};paceline-sid=${quote(sid)};paceline-sn=${sn}`;
}

/** One member of the `CMSD-Dynamic` list, in the name of `node`. */
export function encodeHint(hint: Hint, node: string): string {
  return `${quote(node)};${params(hint)}`;
}

/** The `Server-Timing` mirror. Browsers show scripts only a metric's `desc`, so it all goes there. */
export function encodeHintTiming(hint: Hint): string {
  return `paceline;desc=${quote(params(hint))}`;
}

/**
 * Reads a `CMSD-Dynamic` value, or the description of the `paceline` timing metric. Of several
 * hints the last counts: it comes from the node nearest the viewer.
 */
export function decodeHint(value: string | null | undefined): Hint | undefined {
  let hint: Hint | undefined;
  for (const member of split(value ?? '', ',')) {
    const fields = readFields(member, ';');
    const mode = fields.get('paceline-mode');
    const shiftMs = Math.abs(toNumber(fields.get('paceline-shift')) ?? 0);
    const sid = unquote(fields.get('paceline-sid'));
    const sn = toNumber(fields.get('paceline-sn'));
    if ((mode === 'slow' || mode === 'normal' || mode === 'fast') && sid && sn !== undefined) {
      hint = { mode, shiftMs, sid, sn };
    }
  }
  return hint;
}
