import { TextDecoder } from 'node:util';

/** Our formats all start with an ASCII character, so UTF-16 shows even without a byte-order mark. */
export function wideEncoding([first, second]: Uint8Array): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be';
  return undefined;
}

/**
 * Decodes a file as an editor saved it, without its byte-order mark. One that is not Unicode is read
 * as `legacyEncoding`, by default that of an editor on Windows. Throws if there is no such encoding.
 */
export function decodeText(bytes: Uint8Array, legacyEncoding = 'windows-1252'): string {
  const wide = wideEncoding(bytes);
  if (wide) return new TextDecoder(wide).decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // Streaming avoids a shortcut in Node that reads Windows-1252 as Latin-1.
    return new TextDecoder(legacyEncoding).decode(bytes, { stream: true }).replace(/^ï»¿/, '');
  }
}
