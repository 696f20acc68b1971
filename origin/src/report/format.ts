/** Numbers as reports show them, the same in every locale. */

export function formatPercent(share: number, decimals = 1): string {
  const text = (share * 100).toFixed(decimals);
  return `${Number(text) === 0 ? text.replace('-', '') : text}%`;
}

/** With thousands marked, and without trailing zeros. */
export function formatNumber(value: number, maxDecimals = 2): string {
  const [whole, fraction] = String(Number(value.toFixed(maxDecimals))).split('.');
  return whole!.replace(/\B(?=(\d{3})+$)/g, ',') + (fraction ? `.${fraction}` : '');
}

export function formatCount(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}
