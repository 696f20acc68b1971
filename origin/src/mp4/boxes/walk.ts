/** Bytes that are not the boxes they claim to be. The message names the box, but not the file. */
export class BoxError extends Error {
  override name = 'BoxError';
}

export interface BoxHeader {
  type: string;
  headerBytes: number;
  /** With the header. */
  sizeBytes: number;
}

/** A box in memory. Its buffers are views, so writing to them patches the original. */
export interface Box {
  type: string;
  /** The whole box, with its header. */
  bytes: Buffer;
  content: Buffer;
}

export const SHORT_HEADER_BYTES = 8;
export const LONG_HEADER_BYTES = 16;
/** No real container has this many children, and a list of them stays small. */
const MAX_CHILDREN = 100_000;

export function viewOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/**
 * The header that `bytes` start with, or undefined if it is cut off. Its size is as claimed, and
 * unchecked. A size of zero stands for all of `remainingBytes`.
 */
export function readHeader(bytes: Buffer, remainingBytes = bytes.length): BoxHeader | undefined {
  if (bytes.length < SHORT_HEADER_BYTES) return undefined;
  const size = bytes.readUInt32BE(0);
  const type = bytes.toString('latin1', 4, 8);
  if (size !== 1) {
    return { type, headerBytes: SHORT_HEADER_BYTES, sizeBytes: size || remainingBytes };
  }
  if (bytes.length < LONG_HEADER_BYTES) return undefined;
  return { type, headerBytes: LONG_HEADER_BYTES, sizeBytes: Number(bytes.readBigUInt64BE(8)) };
}

/** The boxes that lie side by side in `bytes`. QuickTime's closing zeros are passed over. */
export function boxesIn(bytes: Uint8Array): Box[] {
  const boxes: Box[] = [];
  for (let rest = viewOf(bytes); ;) {
    const header = readHeader(rest);
    if (!header || header.type === '\0\0\0\0') return boxes;
    const { type, headerBytes, sizeBytes } = header;
    if (sizeBytes < headerBytes || sizeBytes > rest.length) {
      throw new BoxError(`the ${printable(type)} box does not fit in its parent`);
    }
    if (boxes.length === MAX_CHILDREN) throw new BoxError(`a box has over ${MAX_CHILDREN} parts`);
    boxes.push({
      type,
      bytes: rest.subarray(0, sizeBytes),
      content: rest.subarray(headerBytes, sizeBytes),
    });
    rest = rest.subarray(sizeBytes);
  }
}

export function childrenOf(parent: Box, type: string): Box[] {
  return boxesIn(parent.content).filter((child) => child.type === type);
}

/** The first box at `path` below `parent`, as in `findBox(trak, 'mdia', 'mdhd')`. */
export function findBox(parent: Box | undefined, ...path: string[]): Box | undefined {
  return path.reduce((box, type) => box && childrenOf(box, type)[0], parent);
}

export function requireBox(parent: Box, ...path: string[]): Box {
  const box = findBox(parent, ...path);
  if (!box) throw new BoxError(`the ${printable(parent.type)} box has no ${path.join('/')}`);
  return box;
}

/** A four-character code, made safe for a message or a playlist. */
export function printable(code: string): string {
  return code.trim().replace(/[^\w.-]/g, '_');
}
