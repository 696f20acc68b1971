/**
 * Finds where a player has put a title's first video frame on the element's timeline.
 *
 * Players anchor a segment by its decode time or by its audio, and browsers differ over edit lists,
 * so the same picture can sit 100 ms apart in two players. The video buffer shows the outcome of
 * all that: it begins at a segment's first frame, and the playlist says how far into the title
 * that frame is.
 */

/** Frame reordering and audio priming stay well within this. More is a key frame mid-segment. */
const MAX_OFFSET_SECONDS = 0.4;

export class FirstFrame {
  seconds = 0;
  #measuredAtSeconds = Infinity;

  /** `segmentStarts` are the playlist's own, in seconds. */
  measure(bufferStartSeconds: number, segmentStarts: (nearSeconds: number) => number[]): void {
    // Rounded segment lengths add up, so a later segment never overrules an earlier one.
    if (bufferStartSeconds > this.#measuredAtSeconds + MAX_OFFSET_SECONDS) return;
    const start = segmentStarts(bufferStartSeconds + MAX_OFFSET_SECONDS).find(
      (seconds) => Math.abs(bufferStartSeconds - seconds) < MAX_OFFSET_SECONDS,
    );
    if (start === undefined) return;
    this.seconds = bufferStartSeconds - start;
    this.#measuredAtSeconds = start;
  }
}
