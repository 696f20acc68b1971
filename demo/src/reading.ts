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

/** The position of the hindmost viewer, if there is one. */
export function rearS(readings: readonly Reading[]): number | undefined {
  return readings.length ? Math.min(...readings.map(({ positionS }) => positionS)) : undefined;
}

/** From the hindmost viewer to the foremost. */
export function gapS(readings: readonly Reading[]): number {
  const rear = rearS(readings) ?? 0;
  return Math.max(0, ...readings.map(({ positionS }) => positionS - rear));
}
