import { createFile, MP4BoxBuffer, type SampleEntry } from 'mp4box';
import { box, Fields, fullBox, printable, u32, zeros, type Box } from '../boxes/index.js';
import { damaged } from './refusals.js';

/** The box that holds the settings named in each format's codec string. */
const SETTINGS_OF: Record<string, string> = {
  avc1: 'avcC',
  avc3: 'avcC',
  hvc1: 'hvcC',
  hev1: 'hvcC',
  av01: 'av1C',
  vp08: 'vpcC',
  vp09: 'vpcC',
  vvc1: 'vvcC',
  vvi1: 'vvcC',
};
export const VIDEO_FIELDS_BYTES = 78;

/** The RFC 6381 string of a video sample entry, whose child boxes are `parts`. */
export function videoCodec(format: string, parts: Box[]): string {
  const dolbyVision = parts.find(({ type }) => type === 'dvcC' || type === 'dvvC');
  if (dolbyVision && (format === 'dvh1' || format === 'dvhe')) {
    const bits = new Fields(dolbyVision).skip(2).u16();
    const profileAndLevel = [bits >> 9, (bits >> 3) & 63].map((n) => String(n).padStart(2, '0'));
    return [format, ...profileAndLevel].join('.');
  }

  const wanted = SETTINGS_OF[format];
  if (!wanted) return printable(format);
  const settings = parts.find(({ type }) => type === wanted);
  if (!settings) throw damaged(`its ${format} track has no ${wanted} box`);
  try {
    return parseEntry(box(format, zeros(VIDEO_FIELDS_BYTES), settings.bytes)).getCodec();
  } catch {
    throw damaged(`its ${wanted} box cannot be read`);
  }
}

/** mp4box gets only the box it needs: it trusts every count, and logs what it does not know. */
function parseEntry(entry: Buffer): SampleEntry {
  const file = createFile();
  const stsd = Uint8Array.from(fullBox('stsd', 0, 0, u32(1), entry));
  file.appendBuffer(MP4BoxBuffer.fromArrayBuffer(stsd.buffer, 0));
  return (file.boxes[0] as unknown as { entries: [SampleEntry] }).entries[0];
}
