/** Which optional fields a `tfhd` box has. */
export const TFHD = {
  baseOffset: 0x1,
  description: 0x2,
  duration: 0x8,
  size: 0x10,
  flags: 0x20,
  baseIsMoof: 0x20000,
} as const;

/** Which optional fields a `trun` box has. */
export const TRUN = {
  dataOffset: 0x1,
  firstFlags: 0x4,
  durations: 0x100,
  sizes: 0x200,
  flags: 0x400,
  compositionOffsets: 0x800,
} as const;

/** The flags of one sample in a fragment. */
export const SAMPLE = {
  notSync: 0x10000,
  dependsOnOthers: 0x1000000,
  dependsOnNone: 0x2000000,
} as const;
