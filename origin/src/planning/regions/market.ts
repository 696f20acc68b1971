/** What a choice of regions depends on. Money is in US dollars a month, and a GB is 10⁹ bytes. */
export interface Market {
  /** Says where the figures come from. Every report repeats it. */
  note?: string;
  regions: readonly Region[];
  /** The index of the origin's region. */
  origin: number;
  /** From the viewers of one region to the servers of another, by index. */
  rttMs: readonly (readonly number[])[];
  /** A round trip of `d` seconds leaves `e^(−alpha·d)` of the viewings. */
  alpha: number;
  titles: number;
  /** Titles that each cache holds. */
  capacity: number;
  /** The title of rank `m` is watched in proportion to `m^−zipf`. */
  zipf: number;
  /** By one subscriber who meets no delay. */
  viewingsPerMonth: number;
  usdPerViewing: number;
  gbPerViewing: number;
  /** The origin's transit costs this times its billed Mbit/s to the power 0.75. */
  transitUsd: number;
}

export interface Region {
  name: string;
  subscribers: number;
  /** Empty where no cache is on offer. */
  tiers: readonly Tier[];
}

/** The price of the next `sizeGb` in a month. The last tier has no end. */
export interface Tier {
  sizeGb: number;
  usdPerGb: number;
}
