import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as b from '../../../src/mp4/boxes/index.js';

const type = fc.stringMatching(/^[a-z]{4}$/);
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    fc.record({ type, data: fc.uint8Array() }),
    fc.record({ type, children: fc.array(tie('tree'), { maxLength: 4 }) }),
  ),
}));
const write = (node) => b.box(node.type, node.data, node.children?.map(write));
const only = (bytes) => b.boxesIn(bytes)[0];

describe('boxes', () => {
  it('reads back any tree that it wrote', () => {
    function check(box, node) {
      expect(box.type).toBe(node.type);
      if (node.data) return expect([...box.content]).toEqual([...node.data]);
      const children = b.boxesIn(box.content);
      expect(children).toHaveLength(node.children.length);
      children.forEach((child, index) => check(child, node.children[index]));
    }
    fc.assert(fc.property(tree, (node) => void check(only(write(node)), node)));
  });

  it('reads back any fields that it wrote', () => {
    const values = fc.tuple(
      fc.nat(255),
      fc.nat(65535),
      fc.integer({ min: 0, max: 2 ** 32 - 1 }),
      fc.integer(),
      fc.maxSafeNat(),
      fc.maxSafeInteger(),
    );
    const writers = [b.u8, b.u16, b.u32, b.i32, b.u64, b.i64];
    fc.assert(
      fc.property(values, fc.nat(0xffffff), (numbers, flags) => {
        const fields = numbers.map((value, index) => writers[index](value));
        const f = b.Fields.ofFullBox(only(b.fullBox('test', 1, flags, fields)));
        expect([f.u8(), f.u16(), f.u32(), f.i32(), f.time(), f.signedTime()]).toEqual(numbers);
        expect([f.version, f.flags]).toEqual([1, flags]);
        expect(() => f.u8()).toThrow('the test box is too short');
      }),
    );
  });

  it('refuses a box that is cut anywhere after its header', () => {
    fc.assert(
      fc.property(type, fc.uint8Array({ minLength: 1 }), fc.nat(), (name, data, cut) => {
        const bytes = b.box(name, data).subarray(0, 8 + (cut % data.length));
        expect(() => b.boxesIn(bytes)).toThrow(b.BoxError);
      }),
    );
  });

  it('splits any bytes into boxes that lie end to end, or refuses them', () => {
    const smallBytes = fc.uint8Array({ max: 1, maxLength: 3 });
    const nearBoxes = fc.array(fc.oneof(tree.map(write), smallBytes, fc.uint8Array()));
    fc.assert(
      fc.property(nearBoxes, (parts) => {
        const bytes = Buffer.concat(parts);
        let boxes;
        try {
          boxes = b.boxesIn(bytes);
        } catch (error) {
          return error instanceof b.BoxError;
        }
        const joined = Buffer.concat(boxes.map((box) => box.bytes));
        return joined.equals(bytes.subarray(0, joined.length));
      }),
    );
  });

  it('reads 64-bit sizes, and a size of zero as the rest', () => {
    const long = Buffer.concat([b.u32(1), b.ascii('mdat'), b.u64(18), b.ascii('ab')]);
    const open = Buffer.concat([b.u32(0), b.ascii('mdat'), b.ascii('cde')]);
    const contents = b.boxesIn(Buffer.concat([long, open])).map(({ content }) => String(content));
    expect(contents).toEqual(['ab', 'cde']);
  });

  it('writes a 64-bit header only for content that needs one', () => {
    expect(b.readHeader(b.boxHeader('mdat', 2 ** 32 - 9)).headerBytes).toBe(8);
    expect(b.readHeader(b.boxHeader('mdat', 2 ** 32 - 8)).sizeBytes).toBe(2 ** 32 + 8);
  });

  it('refuses a value that does not fit its field', () => {
    expect(() => b.u16(65536)).toThrow(RangeError);
    expect(() => b.u64(-1)).toThrow(RangeError);
  });
});
