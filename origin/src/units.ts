import { UsageError } from './errors.js';

const MS_PER: Record<string, number> = { ms: 1, s: 1e3, m: 6e4, min: 6e4, h: 36e5, d: 864e5 };
const BYTE_PREFIXES = ['', 'k', 'm', 'g', 't', 'p'];

/** Reads `500ms`, `2s`, `10m` or `1h30m`. Only zero may go without a unit. */
export function parseDuration(text: string): number {
  const compact = text.replace(/\s+/g, '').toLowerCase();
  if (compact === '0') return 0;
  let totalMs = 0;
  const rest = compact.replace(/(\d*\.?\d+)(ms|min|[smhd])/g, (_, count: string, unit: string) => {
    totalMs += Number(count) * (MS_PER[unit] ?? NaN);
    return '';
  });
  if (rest || !compact) {
    throw new UsageError(`${JSON.stringify(text)} is not a duration; write it like 2s, 10m or 1h`);
  }
  return totalMs;
}

/** Reads `4096`, `500MB` (powers of 1,000) or `2GiB` (powers of 1,024). */
export function parseSize(text: string): number {
  const match = /^(\d*\.?\d+)\s*(?:([kmgtp])(i)?)?b?$/.exec(text.trim().toLowerCase());
  if (!match) {
    throw new UsageError(`${JSON.stringify(text)} is not a size; write it like 500MB or 2GB`);
  }
  const [, count, prefix = '', binary] = match;
  return Math.round(Number(count) * (binary ? 1024 : 1000) ** BYTE_PREFIXES.indexOf(prefix));
}

export function formatDuration(ms: number): string {
  const unit =
    ['d', 'h', 'm', 's'].find((name) => ms > 0 && ms % (MS_PER[name] ?? 1) === 0) ?? 'ms';
  return `${ms / (MS_PER[unit] ?? 1)}${unit}`;
}

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), BYTE_PREFIXES.length - 1);
  const prefix = power === 1 ? 'k' : BYTE_PREFIXES[power]?.toUpperCase();
  return `${Number((bytes / 1000 ** power).toPrecision(3))}${prefix}B`;
}
