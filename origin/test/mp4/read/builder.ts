import * as b from '../../../src/mp4/boxes/index.js';

/** A source over `bytes`, which pretends that zeros follow up to `sizeBytes`. It counts reads. */
export function memorySource(bytes, sizeBytes = bytes.length) {
  const source = {
    name: 'film.mp4',
    sizeBytes,
    reads: 0,
    readBytes: 0,
    async readInto(target, offset) {
      if (offset < 0 || offset + target.length > sizeBytes) throw new Error('Read out of bounds');
      source.reads++;
      source.readBytes += target.length;
      target.fill(0).set(bytes.subarray(offset, offset + target.length));
    },
  };
  return source;
}

export const table = (type, rows, version = 0) =>
  b.fullBox(type, version, 0, b.u32(rows.length), b.words(rows.flat()));

export const avcEntry = (format = 'avc1') =>
  b.box(
    format,
    [b.zeros(24), b.u16(64), b.u16(48), b.zeros(50)],
    b.box('avcC', Buffer.from([1, 0x64, 0, 0x1f, 0xff, 0xe0, 0])),
  );

/** A `moov` with one video track on a clock of 1000 ticks a second. Edits are [duration, time, rate]. */
export function moovOf(tables, { version = 0, edits, entries = [avcEntry()], extra } = {}) {
  const time = version ? b.i64 : b.i32;
  const header = (type, ...rest) => b.fullBox(type, version, 0, time(0), time(0), rest);
  const editRows = edits?.map(([length, at, rate = 1]) => [
    time(length),
    time(at),
    b.i32(rate * 65536),
  ]);
  const stsd = b.fullBox('stsd', 0, 0, b.u32(entries.length), entries);
  return b.box(
    'moov',
    header('mvhd', b.u32(1000), time(0), b.zeros(80)),
    b.box(
      'trak',
      header('tkhd', b.u32(1), b.zeros(4), time(0), b.zeros(60)),
      edits && b.box('edts', b.fullBox('elst', version, 0, b.u32(edits.length), editRows)),
      b.box(
        'mdia',
        header('mdhd', b.u32(1000), time(0), b.u16(0x15c7), b.zeros(2)),
        b.fullBox('hdlr', 0, 0, b.zeros(4), b.ascii('vide'), b.zeros(13)),
        b.box('minf', b.box('stbl', stsd, tables)),
      ),
    ),
    extra,
  );
}

function sizeTable(sizes, bits) {
  const count = b.u32(sizes.length);
  if (bits === 32) return b.fullBox('stsz', 0, 0, b.u32(0), count, b.words(sizes));
  const nibbles = sizes.flatMap((size, i) => (i % 2 ? [] : b.u8(size * 16 + (sizes[i + 1] ?? 0))));
  const rows = bits === 4 ? nibbles : sizes.map(bits === 8 ? b.u8 : b.u16);
  return b.fullBox('stz2', 0, 0, b.zeros(3), b.u8(bits), count, rows);
}

/** Sample `index` is `size` bytes of this value. */
export const fillOf = (index) => (index % 255) + 1;

/** A file of samples `{ size, duration, offset, sync }`, with a gap after each chunk. */
export function progressiveFile(samples, options = {}) {
  const { perChunk = 3, bits = 32, wide = false, moovFirst = false } = options;
  const chunks = [];
  for (let first = 0; first < samples.length; first += perChunk) {
    const members = samples.slice(first, first + perChunk);
    const data = members.map(({ size }, index) => Buffer.alloc(size, fillOf(first + index)));
    chunks.push({ members, bytes: Buffer.concat([...data, b.zeros(5)]) });
  }
  function moov(mediaOffset) {
    let end = mediaOffset;
    const offsets = chunks.map(({ bytes }) => (end += bytes.length) - bytes.length);
    const tables = [
      sizeTable(
        samples.map(({ size }) => size),
        bits,
      ),
      b.fullBox(
        wide ? 'co64' : 'stco',
        0,
        0,
        b.u32(offsets.length),
        offsets.map(wide ? b.u64 : b.u32),
      ),
      table(
        'stsc',
        chunks.map(({ members }, i) => [i + 1, members.length, members[0].description ?? 1]),
      ),
      table(
        'stts',
        samples.map(({ duration }) => [1, duration]),
      ),
      table(
        'ctts',
        samples.map(({ offset }) => [1, offset]),
        1,
      ),
      table(
        'stss',
        samples.flatMap(({ sync }, index) => (sync ? [[index + 1]] : [])),
      ),
    ];
    return moovOf(tables, options);
  }
  const ftyp = b.box('ftyp', b.ascii('isom'), b.u32(0));
  const mdat = b.box(
    'mdat',
    chunks.map(({ bytes }) => bytes),
  );
  return Buffer.concat(
    moovFirst
      ? [ftyp, moov(ftyp.length + moov(0).length + 8), mdat]
      : [ftyp, mdat, moov(ftyp.length + 8)],
  );
}

export const fragmentedInit = () =>
  moovOf(b.fullBox('stsz', 0, 0, b.zeros(8)), {
    extra: b.box('mvex', b.fullBox('trex', 0, 0, b.words([1, 1, 40, 1, 0]))),
  });

/** Fragments of two runs each. The second run names no offset, and so follows the first. */
export function fragmentedFile(samples, perRun) {
  const parts = [fragmentedInit()];
  for (let first = 0; first < samples.length; first += 2 * perRun) {
    const members = samples.slice(first, first + 2 * perRun);
    const run = (rows, offset) =>
      b.fullBox(
        'trun',
        1,
        offset ? 0xf01 : 0xf00,
        b.words(offset ? [rows.length, offset] : [rows.length]),
        rows.map((s) => b.words([s.duration, s.size, s.sync ? 0 : 0x10000, s.offset])),
      );
    const tfhd = b.fullBox('tfhd', 0, 0, b.u32(1));
    const moof = (offset) =>
      b.box(
        'moof',
        b.box('traf', tfhd, run(members.slice(0, perRun), offset), run(members.slice(perRun))),
      );
    const data = members.map(({ size }, index) => Buffer.alloc(size, fillOf(first + index)));
    parts.push(moof(moof(1).length + 8), b.box('mdat', data));
  }
  return Buffer.concat(parts);
}

/** 25 frames a second, with a key frame each second. */
export const evenSamples = (count, size = 10) =>
  Array.from({ length: count }, (_, i) => ({ size, duration: 40, offset: 0, sync: i % 25 === 0 }));
