/** Says that media has a change of speed built in. */
export interface Retimed {
  rate: number;
  /** Where on the player's clock the original media resumes. Absent if it never does. */
  untilMs?: number;
  /** How far the title is ahead of the player's clock from then on. */
  shiftMs?: number;
}

export const RETIMED_HEADER = 'Paceline-Retimed';

export function encodeRetimed({ rate, untilMs, shiftMs = 0 }: Retimed): string {
  if (untilMs === undefined) return `${rate}`;
  return `${rate};until=${Math.round(untilMs)};shift=${Math.round(shiftMs)}`;
}

export function decodeRetimed(value: string | null | undefined): Retimed | undefined {
  const [, rate, until, shift] = /^([\d.]+)(?:;until=(\d+);shift=(\d+))?/.exec(value ?? '') ?? [];
  if (rate) return until ? { rate: +rate, untilMs: +until, shiftMs: +shift! } : { rate: +rate };
}
