import type { Placement } from './library.js';

/** Stands in for the length of a file that does not state it. */
const UNKNOWN_DURATION_MS = 600_000;

/** The playing time that serving `shareOfFile` of a file stands for. */
export function playedMsOf(
  { title, role, track, durationMs }: Placement,
  shareOfFile: number,
): number {
  if (role === 'file') return (title.durationMs ?? UNKNOWN_DURATION_MS) * shareOfFile;
  // Separate audio and subtitles would count the same viewer again.
  if (role !== 'segment' || (track ?? 'main') !== 'main') return 0;
  return durationMs ?? title.segmentMs ?? (title.durationMs ?? 0) * shareOfFile;
}

/** The rendition that a request shows its viewer to be watching, if it shows any. */
export function watchedRendition({ role, track, rendition }: Placement): string | undefined {
  if (role === 'file') return rendition ?? role;
  return role === 'segment' && track === 'main' ? rendition : undefined;
}
