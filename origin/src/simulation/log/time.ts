import { InputError } from '../../errors.js';

export const DATE_ORDERS = ['dmy', 'mdy'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const DAY_MS = 86_400_000;
/** Spreadsheets count days from the end of 1899. */
const SPREADSHEET_DAYS_TO_1970 = 25_569;
/** 1990 to 2100. Within it, a count of days, seconds or any finer unit cannot pass for another. */
const [EARLIEST_MS, LATEST_MS] = [631_152e6, 4_102_444.8e6];

const CLOCK =
  /^(.+?)(?:[T:_]|,?\s+)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?(?:([+-])(\d\d?):?(\d\d)?)?(?: [A-Z]{3,4})?$/i;

/** Reads the times of one log. Only their differences matter, so one with no zone is taken as UTC. */
export class TimeReader {
  #lastText = '';
  #lastMs = NaN;
  #lastDate = '';
  #lastDateMs = NaN;

  constructor(private order?: DateOrder) {}

  /** Milliseconds since 1970, or NaN. Throws on a date that could be read in two ways. */
  read(text: string): number {
    if (text !== this.#lastText) {
      const timeMs = /^\d+([.,]\d+)?(e\+?\d+)?$/i.test(text) ? fromCount(text) : this.#clock(text);
      this.#lastMs = isPlausible(timeMs) ? timeMs : NaN;
      this.#lastText = text;
    }
    return this.#lastMs;
  }

  #clock(text: string): number {
    const match = CLOCK.exec(text);
    if (!match) return NaN;
    const [, date = '', hour, minute, second = '0', half, sign, zoneHour = 0, zoneMinute = 0] =
      match;
    if (date !== this.#lastDate) {
      this.#lastDateMs = this.#date(date);
      this.#lastDate = date;
    }
    const seconds = Number(second.replace(',', '.'));
    if (Number(hour) > 24 || Number(minute) > 59 || seconds >= 61) return NaN;
    const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
    const zoneMinutes = (sign === '-' ? -1 : 1) * (Number(zoneHour) * 60 + Number(zoneMinute));
    const minutes = hours * 60 + Number(minute) - zoneMinutes;
    return this.#lastDateMs + minutes * 60_000 + Math.round(seconds * 1000);
  }

  #date(text: string): number {
    const numbers = text.match(/\d+/g)?.map(Number) ?? [];
    const [first = NaN, second = NaN, third = NaN] = numbers;
    if (numbers.length === 2) {
      const month = MONTHS.findIndex((name) => text.toLowerCase().includes(name)) + 1;
      return first > 31 ? midnight(first, month, second) : midnight(second, month, first);
    }
    if (numbers.length !== 3) return NaN;
    if (first > 31) return midnight(first, second, third);

    const dayFirst = midnight(third, second, first);
    const monthFirst = midnight(third, first, second);
    if (Number.isNaN(dayFirst) !== Number.isNaN(monthFirst)) {
      this.order ??= Number.isNaN(dayFirst) ? 'mdy' : 'dmy';
    }
    if (this.order) return this.order === 'dmy' ? dayFirst : monthFirst;
    if (Object.is(dayFirst, monthFirst)) return dayFirst;
    throw new InputError(
      'ambiguous-date',
      `${text} could start with the day or the month; give --date-order dmy or --date-order mdy`,
    );
  }
}

function midnight(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year < 100 ? 2000 + year : year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() : NaN;
}

function fromCount(text: string): number {
  const count = Number(text.replace(',', '.'));
  const days = count - SPREADSHEET_DAYS_TO_1970;
  const readings = [count, count * 1e3, count / 1e3, count / 1e6, days * DAY_MS];
  return Math.round(readings.find(isPlausible) ?? NaN);
}

function isPlausible(timeMs: number): boolean {
  return timeMs >= EARLIEST_MS && timeMs < LATEST_MS;
}
