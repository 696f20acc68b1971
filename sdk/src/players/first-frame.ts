/** Frame reordering and audio priming stay well within this. More is a key frame mid-segment. */
const MAX_OFFSET_SECONDS = 0.4;
/** Holds the boxes ahead of the media, for segments of up to a thousand frames. */
const HEAD_BYTES = 16_384;

/**
 * Finds where a player has put a title's first video frame on the element's timeline.
 *
 * Players anchor a segment by its decode time or by its audio, and browsers differ over edit lists,
 * so the same picture can sit 100 ms apart in two players. A video buffer shows the outcome of all
 * that: it begins at a segment's first frame, and the playlist says how far into the title that
 * frame is. A buffer that also holds audio begins with the audio, so there the boxes must tell.
 */
export interface FirstFrame {
  seconds: number;
  /** Set once `readMuxed` has found audio and video in one segment. */
  muxed?: boolean;
  /** Takes a segment's first frame on the element's timeline, and the playlist's segment starts. */
  measure(frameSeconds: number, segmentStarts: (nearSeconds: number) => number[]): void;
  /**
   * Takes any segment or init segment. For fMP4 with both audio and reordered video, returns when
   * its first frame is decoded, and how much later it is shown.
   */
  readMuxed(
    data: ArrayBufferLike | ArrayBufferView,
  ): [decodeSeconds: number, delaySeconds: number] | undefined;
}

export function findFirstFrame(): FirstFrame {
  let measuredAtSeconds = Infinity;
  let timescale = 0;

  const firstFrame: FirstFrame = {
    seconds: 0,

    measure(frameSeconds, segmentStarts) {
      // Rounded segment lengths add up, so a later segment never overrules an earlier one.
      if (frameSeconds > measuredAtSeconds + MAX_OFFSET_SECONDS) return;
      const start = segmentStarts(frameSeconds + MAX_OFFSET_SECONDS).find(
        (seconds) => Math.abs(frameSeconds - seconds) < MAX_OFFSET_SECONDS,
      );
      if (start === undefined) return;
      firstFrame.seconds = frameSeconds - start;
      measuredAtSeconds = start;
    },

    // Boxes are found by name, which takes a fraction of the code of walking them.
    readMuxed(data) {
      const { buffer = data as ArrayBuffer, byteOffset } = data as Partial<ArrayBufferView>;
      const bytes = new Uint8Array(buffer, byteOffset, Math.min(data.byteLength, HEAD_BYTES));
      const view = new DataView(buffer, byteOffset);
      const head = String.fromCharCode(...bytes).split('mdat')[0]!;
      const version = (box: number): number => head.charCodeAt(box + 4);

      const handler = head.search(/hdlr\0{8}vide/);
      const mdhd = head.lastIndexOf('mdhd', handler);
      const sidx = head.indexOf('sidx');
      if (handler > 0) timescale = view.getUint32(mdhd + 16 + 8 * version(mdhd));
      else if (sidx > 0) timescale ||= view.getUint32(sidx + 12);

      // Flag 0x800 marks the run that has composition offsets, which only video needs.
      // eslint-disable-next-line no-control-regex
      const trun = head.search(/trun.\0[\x08-\x0f]/);
      if (trun < 0 || !timescale || !/traf.*traf/s.test(head)) return;
      // Each of these flags puts a field ahead of the first sample's offset.
      const fields = [1, 4, 0x100, 0x200, 0x400].filter((flag) => view.getUint32(trun + 4) & flag);
      const tfdt = head.lastIndexOf('tfdt', trun);
      const decodeTime = version(tfdt) ? view.getBigUint64(tfdt + 8) : view.getUint32(tfdt + 8);
      const delay = view.getInt32(trun + 12 + 4 * fields.length);

      if (!firstFrame.muxed) measuredAtSeconds = Infinity;
      firstFrame.muxed = true;
      return [Number(decodeTime) / timescale, delay / timescale];
    },
  };
  return firstFrame;
}
