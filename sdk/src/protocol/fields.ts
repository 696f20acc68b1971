/**
 * The small part of Structured Field Values (RFC 9651) that CMCD and CMSD need. It is lenient on
 * purpose: real players send fields that a strict parser rejects whole.
 */

/** Splits at `separator`, except inside a quoted string or an inner list. */
export function split(text: string, separator: ',' | ';'): string[] {
  const part = new RegExp(`(?:"(?:\\\\.|[^"\\\\])*"?|\\([^)]*\\)?|[^"(${separator}])+`, 'g');
  return (text.match(part) ?? []).map((member) => member.trim()).filter(Boolean);
}

/** Maps each key to its value as written. A key that stands alone is true: `?1`. */
export function readFields(text: string, separator: ',' | ';'): Map<string, string> {
  return new Map(
    split(text, separator).map((member) => {
      const at = member.indexOf('=');
      return at < 0 ? [member, '?1'] : [member.slice(0, at), member.slice(at + 1)];
    }),
  );
}

export function quote(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

/** The text of a string value, if it is one and holds only what a header may carry. */
export function unquote(value = ''): string | undefined {
  return /^"([ -~]*)"$/.exec(value)?.[1]?.replace(/\\(.)/g, '$1');
}

export function toNumber(value = ''): number | undefined {
  return /^-?\d{1,15}(\.\d+)?$/.test(value) ? +value : undefined;
}
