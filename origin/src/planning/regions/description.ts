/** Reads a market from the JSON or YAML that an operator writes. */
import { InputError } from '../../errors.js';
import { fieldsOf, listOf, nameKey, numberOf, quoted, shareOf, textOf } from './fields.js';
import type { Market, Region, Tier } from './market.js';

/** More than any CDN bills separately, and planned in seconds. */
export const MAX_REGIONS = 100;
const MAX_TITLES = 1e6;
const MAX_TIERS = 50;
const MAX_PEOPLE = 1e11;
const MAX_RTT_MS = 10_000;
const GB_PER_TB = 1000;

/** Each setting's default, from Hosokawa and Kamiyama but for `zipf`, and its limit. */
const SETTINGS = {
  alpha: [3, 1000],
  zipf: [0.8, 5],
  viewingsPerMonth: [15, 1e5],
  usdPerViewing: [0.6, 1e5],
  gbPerViewing: [3, 1e5],
  transitUsd: [0.165, 1e6],
} as const;
const DEFAULT_TITLES = 1000;
const DEFAULT_SUBSCRIBER_SHARE = 0.03;
/** CloudFront's. */
const DEFAULT_TIERS_TB = [10, 40, 100, 350, 524, 4000];

const FIELDS = [
  'regions',
  'origin',
  'note',
  'titles',
  'capacity',
  'subscriberShare',
  'tiersTb',
  ...(Object.keys(SETTINGS) as (keyof typeof SETTINGS)[]),
] as const;
const REGION_FIELDS = [
  'name',
  'subscribers',
  'population',
  'usdPerGb',
  'tiersTb',
  'rttMs',
] as const;
type RegionFields = Partial<Record<(typeof REGION_FIELDS)[number], unknown>>;

/** Flags that replace what the file says. */
export interface MarketOverrides {
  origin?: string;
  alpha?: number | string;
  /** Titles, or a percentage of them. */
  capacity?: number | string;
}

export function parseMarket(file: string, data: unknown, overrides: MarketOverrides = {}): Market {
  const at = (field: string): string => `${file}: ${field}`;
  const fields = fieldsOf(data, at('the file'), FIELDS);
  const chosen = (field: keyof MarketOverrides): [unknown, string] =>
    overrides[field] === undefined ? [fields[field], at(field)] : [overrides[field], `--${field}`];
  const setting = (field: keyof typeof SETTINGS): number => {
    const [value, where] = field === 'alpha' ? chosen(field) : [fields[field], at(field)];
    return numberOf(value ?? SETTINGS[field][0], where, { most: SETTINGS[field][1] });
  };

  const entries = listOf(fields.regions, at('regions'), MAX_REGIONS).map((entry, index) =>
    fieldsOf(entry, at(`region ${index + 1}`), REGION_FIELDS),
  );
  const share = shareOf(fields.subscriberShare ?? DEFAULT_SUBSCRIBER_SHARE, at('subscriberShare'));
  const tiersTb = parseTierSizes(fields.tiersTb ?? DEFAULT_TIERS_TB, at('tiersTb'));
  const regions = entries.map((entry, index): Region => {
    const name = textOf(entry.name, at(`the name of region ${index + 1}`));
    return {
      name,
      subscribers: parseSubscribers(entry, at(name), share),
      tiers: parseTiers(entry, at(name), tiersTb),
    };
  });
  const twice = regions.find(({ name }, index) => indexOf(regions, name, file) !== index);
  if (twice) throw fault(at(`two regions are named ${quoted(twice.name)}; rename one`));
  if (regions.every(({ subscribers }) => subscribers === 0)) {
    throw fault(at('no region has subscribers; give at least one some'));
  }

  const titles = numberOf(fields.titles ?? DEFAULT_TITLES, at('titles'), {
    least: 1,
    most: MAX_TITLES,
    whole: true,
  });
  return {
    note: fields.note ? textOf(fields.note, at('note')) : undefined,
    regions,
    origin: indexOf(regions, ...chosen('origin')),
    rttMs: parseRoundTrips(file, entries, regions),
    alpha: setting('alpha'),
    titles,
    capacity: parseCapacity(...chosen('capacity'), titles),
    zipf: setting('zipf'),
    viewingsPerMonth: setting('viewingsPerMonth'),
    usdPerViewing: setting('usdPerViewing'),
    gbPerViewing: setting('gbPerViewing'),
    transitUsd: setting('transitUsd'),
  };
}

function parseCapacity(value: unknown, where: string, titles: number): number {
  if (typeof value === 'string' && value.includes('%')) {
    return Math.round(shareOf(value, where) * titles);
  }
  const example = 'a whole number of titles, or a percentage such as 10%';
  return Math.min(numberOf(value ?? titles, where, { whole: true, example }), titles);
}

function parseSubscribers(entry: RegionFields, where: string, share: number): number {
  if ((entry.subscribers === undefined) === (entry.population === undefined)) {
    throw fault(`${where}: give either subscribers or population`);
  }
  const people = { most: MAX_PEOPLE, whole: true };
  return entry.population === undefined
    ? numberOf(entry.subscribers, `${where}: subscribers`, people)
    : Math.round(numberOf(entry.population, `${where}: population`, people) * share);
}

function parseTierSizes(value: unknown, where: string): number[] {
  return listOf(value, where, MAX_TIERS).map((size) => numberOf(size, where, { most: 1e9 }));
}

function parseTiers(entry: RegionFields, where: string, sharedTiersTb: number[]): Tier[] {
  if (entry.usdPerGb === undefined) return [];
  const prices = listOf([entry.usdPerGb].flat(), `${where}: usdPerGb`, MAX_TIERS + 1).map((price) =>
    numberOf(price, `${where}: usdPerGb`, { most: 1000, unit: /^\$/ }),
  );
  const sizesTb =
    entry.tiersTb === undefined
      ? sharedTiersTb
      : parseTierSizes(entry.tiersTb, `${where}: tiersTb`);
  if (prices.length > 1 && prices.length !== sizesTb.length + 1) {
    throw fault(
      `${where}: usdPerGb has ${prices.length} prices; give one flat price, or ${sizesTb.length + 1}: one for each of tiersTb and one for the rest`,
    );
  }
  return prices.map((usdPerGb, tier) => ({
    sizeGb: tier === prices.length - 1 ? Infinity : sizesTb[tier]! * GB_PER_TB,
    usdPerGb,
  }));
}

function parseRoundTrips(file: string, entries: RegionFields[], regions: Region[]): number[][] {
  const names = regions.map(({ name }) => name);
  const given = entries.map(({ rttMs }, from) => {
    const where = `${file}: ${names[from]}: rttMs`;
    const row = fieldsOf(rttMs ?? {}, where, names);
    return names.map((name) => {
      const value = Object.hasOwn(row, name) ? row[name] : undefined;
      if (value === undefined) return undefined;
      return numberOf(value, `${where} to ${name}`, { most: MAX_RTT_MS, unit: /\s*ms$/i });
    });
  });
  return given.map((row, from) =>
    row.map((ms, to) => {
      const found = ms ?? given[to]![from] ?? (from === to ? 0 : undefined);
      if (found !== undefined) return found;
      throw fault(
        `${file}: no round trip between ${names[from]} and ${names[to]}; add it to the rttMs of either`,
      );
    }),
  );
}

function indexOf(regions: Region[], name: unknown, where: string): number {
  const key = nameKey(textOf(name, where));
  const index = regions.findIndex((region) => nameKey(region.name) === key);
  if (index >= 0) return index;
  const names = regions.map((region) => region.name).join(', ');
  throw fault(`${where} is ${quoted(name)}; name one of the regions: ${names}`);
}

function fault(message: string): InputError {
  return new InputError('regions', message);
}
