export type Mode = 'slow' | 'normal' | 'fast';

/** Where one viewer is, read from its media element and never from what the SDK intends. */
export interface Reading {
  id: string;
  /** The number on the viewer's card. A viewer in another window has none here. */
  number?: number;
  positionS: number;
  rate: number;
}

export function modeOf(rate: number): Mode {
  if (rate === 1) return 'normal';
  return rate < 1 ? 'slow' : 'fast';
}

const positionsS = (readings: readonly Reading[]): number[] =>
  readings.map(({ positionS }) => positionS).sort((a, b) => a - b);

/** Where most of the viewers are, if there are any: the median, which a straggler does not move. */
export function packS(readings: readonly Reading[]): number | undefined {
  return positionsS(readings)[Math.floor(readings.length / 2)];
}

/** From the hindmost viewer to the foremost. */
export function gapS(readings: readonly Reading[]): number {
  const positions = positionsS(readings);
  return (positions.at(-1) ?? 0) - (positions[0] ?? 0);
}
