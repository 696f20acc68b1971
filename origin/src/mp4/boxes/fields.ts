import { BoxError, printable, type Box } from './walk.js';

/** Reads a box's fields in order, and never past its end. */
export class Fields {
  /** Where the next field starts in the box's content. */
  position = 0;
  version = 0;
  flags = 0;
  readonly #type: string;
  readonly #view: DataView;

  constructor({ type, content }: Box) {
    this.#type = type;
    this.#view = new DataView(content.buffer, content.byteOffset, content.length);
  }

  /** For a box that opens with a version and flags. */
  static ofFullBox(box: Box): Fields {
    const fields = new Fields(box);
    const word = fields.u32();
    fields.version = word >>> 24;
    fields.flags = word & 0xffffff;
    return fields;
  }

  u8(): number {
    return this.#view.getUint8(this.#take(1));
  }

  u16(): number {
    return this.#view.getUint16(this.#take(2));
  }

  u32(): number {
    return this.#view.getUint32(this.#take(4));
  }

  i32(): number {
    return this.#view.getInt32(this.#take(4));
  }

  u64(): number {
    return this.u32() * 2 ** 32 + this.u32();
  }

  f64(): number {
    return this.#view.getFloat64(this.#take(8));
  }

  /** A time or duration: 32 bits in a version 0 box, and 64 in a version 1 box. */
  time(): number {
    return this.version ? this.u64() : this.u32();
  }

  signedTime(): number {
    return this.version ? this.i32() * 2 ** 32 + this.u32() : this.i32();
  }

  fourCc(): string {
    return String.fromCharCode(this.u8(), this.u8(), this.u8(), this.u8());
  }

  skip(bytes: number): this {
    this.#take(bytes);
    return this;
  }

  /** The length of the table that follows, once it is known that the box holds that much. */
  count(entryBytes: number): number {
    const count = this.u32();
    if (count * entryBytes > this.#view.byteLength - this.position) {
      throw new BoxError(`the ${printable(this.#type)} box claims more entries than it holds`);
    }
    return count;
  }

  #take(bytes: number): number {
    const start = this.position;
    if (start + bytes > this.#view.byteLength) {
      throw new BoxError(`the ${printable(this.#type)} box is too short`);
    }
    this.position += bytes;
    return start;
  }
}
