const MAX_HEAD_BYTES = 10;

/** Follows a server's WebSocket frames, to know when another can be put in between. */
export class FrameEnds {
  readonly #head = Buffer.alloc(MAX_HEAD_BYTES);
  #headBytes = 0;
  #payloadLeft = 0;

  get isBetweenFrames(): boolean {
    return this.#headBytes === 0 && this.#payloadLeft === 0;
  }

  take(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      const skipped = Math.min(this.#payloadLeft, chunk.length - at);
      this.#payloadLeft -= skipped;
      at += skipped;
      if (at < chunk.length) this.#takeHeadByte(chunk[at++]!);
    }
  }

  #takeHeadByte(byte: number): void {
    this.#head[this.#headBytes++] = byte;
    const length = this.#head[1]! & 0x7f;
    const fullBytes = length === 127 ? MAX_HEAD_BYTES : length === 126 ? 4 : 2;
    if (this.#headBytes < fullBytes) return;
    const widthBytes = Math.min(fullBytes - 2, 6);
    this.#payloadLeft = widthBytes
      ? this.#head.readUIntBE(fullBytes - widthBytes, widthBytes)
      : length;
    this.#headBytes = 0;
  }
}

export function closeFrame({ code, reason }: { code: number; reason: string }): Buffer {
  const text = Buffer.from(reason);
  return Buffer.concat([Buffer.from([0x88, 2 + text.length, code >> 8, code & 0xff]), text]);
}
