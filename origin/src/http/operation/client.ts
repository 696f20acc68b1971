/** What can be told of who sent a request. */
import type { IncomingMessage } from 'node:http';

const PROXY_HEADERS = [
  ...['via', 'cdn-loop', 'forwarded', 'x-real-ip', 'x-varnish'],
  ...['x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto'],
];
/** The longest IPv6 address. */
const MAX_ADDRESS_LENGTH = 45;

export function addressOf({ headers, socket }: IncomingMessage, trustProxy = false): string {
  const chain = trustProxy ? String(headers['x-forwarded-for'] ?? '') : '';
  // Only the last entry is our proxy's word. The client may have written the others.
  const address = chain ? chain.slice(chain.lastIndexOf(',') + 1).trim() : socket.remoteAddress;
  const plain = address?.startsWith('::ffff:') ? address.slice('::ffff:'.length) : (address ?? '');
  return plain.slice(0, MAX_ADDRESS_LENGTH);
}

export const isLoopback = (address: string): boolean =>
  address.startsWith('127.') || address === '::1' || address.startsWith('::ffff:127.');

/** nginx adds no header unless told to, but then it also speaks HTTP/1.0. */
export function cameThroughProxy({ headers, httpVersion }: IncomingMessage): boolean {
  return httpVersion === '1.0' || PROXY_HEADERS.some((name) => name in headers);
}

/** One subscriber has a whole /64 of IPv6 to choose from. */
export function subscriberOf(address: string): string {
  if (!address.includes(':') || address.includes('.')) return address;
  const [head = [], tail = []] = address.split('::').map((part) => (part ? part.split(':') : []));
  const zeros = Array<string>(Math.max(8 - head.length - tail.length, 0)).fill('0');
  return [...head, ...zeros, ...tail].slice(0, 4).join(':');
}
