/**
 * A file's name holds all that the index needs, so that a start lists folders and opens no file.
 * URLs and request fields appear only as hashes, since they may hold signatures and cookies.
 */
import { createHash } from 'node:crypto';

export interface Label {
  /** The hash of the upstream and the target. */
  target: string;
  /** The hash of the variant, or empty if nothing varies. */
  variant: string;
  /** Where a slice begins. Undefined for a whole response. */
  sliceStart: number | undefined;
  /** The hash of the strong validator, or empty. */
  version: string;
  /** The hash of the title's ID, or empty. */
  title: string;
  fileBytes: number;
  /** Grows with each write, so no name is used twice and the later of two files is known. */
  serial: number;
  /** The fields that `Vary` names, joined by `+`. */
  vary: string;
}

export const PARTIAL_SUFFIX = '.part';

/** 110 characters keep a name within the 255 that file systems allow. */
const VARY = /^[a-z\d+-]{0,110}$/;
const NAME =
  /^([\da-f]{32})_([\da-f]{32}|)_(\d{0,15})_([\da-f]{12}|)_([\da-f]{16}|)_(\d{1,10})_(\d{1,16})_([a-z\d+-]*)\.pce$/;

const hasher =
  (digits: number) =>
  (text: string | undefined): string =>
    text ? createHash('sha256').update(text).digest('hex').slice(0, digits) : '';

export const hashKey = hasher(32);
export const hashTitle = hasher(16);
export const hashVersion = hasher(12);

export const fitsInName = (vary: string[]): boolean =>
  VARY.test(vary.join('+')) && vary.every((name) => name && !name.includes('+'));

export function nameOf(label: Label): string {
  const { target, variant, sliceStart = '', version, title, fileBytes, serial, vary } = label;
  return `${[target, variant, sliceStart, version, title, fileBytes, serial, vary].join('_')}.pce`;
}

/** Undefined for a file that is not ours. */
export function labelOf(name: string): Label | undefined {
  const match = NAME.exec(name);
  if (!match) return undefined;
  return {
    target: match[1]!,
    variant: match[2]!,
    sliceStart: match[3] ? Number(match[3]) : undefined,
    version: match[4]!,
    title: match[5]!,
    fileBytes: Number(match[6]),
    serial: Number(match[7]),
    vary: match[8]!,
  };
}
