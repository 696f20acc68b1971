import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

const SECRET_HEADER = 'paceline-secret';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Whether a request comes from one of our own nodes. With no secret set, none does. */
export function hasSecret({ headers }: IncomingMessage, secret: string | undefined): boolean {
  const given = headers[SECRET_HEADER];
  return !!secret && typeof given === 'string' && isSameSecret(given, secret);
}

export function isSameSecret(given: string, secret: string): boolean {
  return timingSafeEqual(digest(given), digest(secret));
}

export function secretHeaders(secret: string | undefined): Record<string, string> {
  return secret ? { [SECRET_HEADER]: secret } : {};
}
