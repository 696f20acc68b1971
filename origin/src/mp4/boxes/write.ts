/** Part of a box's content. Lists are flattened, and `false` and `undefined` are left out. */
export type Field = Uint8Array | false | undefined | readonly Field[];

export function box(type: string, ...fields: Field[]): Buffer {
  const parts = flatten(fields);
  const contentBytes = parts.reduce((sum, part) => sum + part.length, 0);
  return Buffer.concat([boxHeader(type, contentBytes), ...parts]);
}

export function fullBox(type: string, version: number, flags: number, ...fields: Field[]): Buffer {
  return box(type, u8(version), u24(flags), fields);
}

/** A header alone, for content that is written after it. It is 64-bit only where it must be. */
export function boxHeader(type: string, contentBytes: number): Buffer {
  return Buffer.concat(
    contentBytes + 8 < 2 ** 32
      ? [u32(contentBytes + 8), ascii(type)]
      : [u32(1), ascii(type), u64(contentBytes + 16)],
  );
}

// Each of these throws a RangeError for a value that does not fit.
export const u8 = (value: number): Buffer => unsigned(value, 1);
export const u16 = (value: number): Buffer => unsigned(value, 2);
export const u24 = (value: number): Buffer => unsigned(value, 3);
export const u32 = (value: number): Buffer => unsigned(value, 4);
export const i16 = (value: number): Buffer => signed(value, 2);
export const i32 = (value: number): Buffer => signed(value, 4);

export function u64(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes;
}

export function i64(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigInt64BE(BigInt(value));
  return bytes;
}

export const ascii = (text: string): Buffer => Buffer.from(text, 'latin1');
export const zeros = (count: number): Buffer => Buffer.alloc(count);

/** A table of 32-bit words, signed or not, without a buffer for each. */
export function words(values: ArrayLike<number>): Buffer {
  const bytes = Buffer.allocUnsafe(values.length * 4);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let index = 0; index < values.length; index++) view.setUint32(index * 4, values[index]!);
  return bytes;
}

function unsigned(value: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  bytes.writeUIntBE(value, 0, length);
  return bytes;
}

function signed(value: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  bytes.writeIntBE(value, 0, length);
  return bytes;
}

function flatten(fields: readonly Field[], parts: Uint8Array[] = []): Uint8Array[] {
  for (const field of fields) {
    if (field instanceof Uint8Array) parts.push(field);
    else if (field) flatten(field, parts);
  }
  return parts;
}
