/**
 * A room's id says all that must outlive the server, so nothing is stored. It is 30 bytes in
 * base64url: format and control (1), when it was made (6), `waitMs` (2), the hash of a random host
 * key (16), and a check (5). The check catches slips, not forgery: whoever forges an id has only
 * made another room, since any change to the rules or the hash is a change of id.
 */
import { createHash, randomBytes } from 'node:crypto';
import type { RoomRules } from '../../../sdk/src/protocol/index.js';
import { MAX_WAIT_MS } from './limits.js';

export interface RoomSpec {
  id: string;
  rules: RoomRules;
  createdAtMs: number;
}

const FORMATS = { anyone: 0xac, host: 0xad };
const [TIME, WAIT, HASH, CHECK, END] = [1, 7, 9, 25, 30];

export function makeRoom(rules: RoomRules, nowMs: number): { id: string; hostKey?: string } {
  const hostKey = randomBytes(18).toString('base64url');
  const bytes = Buffer.alloc(END);
  bytes[0] = FORMATS[rules.control];
  bytes.writeUIntBE(Math.floor(nowMs), TIME, WAIT - TIME);
  bytes.writeUInt16BE(rules.waitMs, WAIT);
  digest(hostKey, CHECK - HASH).copy(bytes, HASH);
  checkOf(bytes).copy(bytes, CHECK);
  const id = bytes.toString('base64url');
  return rules.control === 'host' ? { id, hostKey } : { id };
}

export function readRoomId(id: string): RoomSpec | undefined {
  if (!/^[\w-]{40}$/.test(id)) return undefined;
  const bytes = Buffer.from(id, 'base64url');
  const control = (['anyone', 'host'] as const).find((name) => FORMATS[name] === bytes[0]);
  const waitMs = bytes.readUInt16BE(WAIT);
  if (!control || waitMs > MAX_WAIT_MS || !checkOf(bytes).equals(bytes.subarray(CHECK))) {
    return undefined;
  }
  return { id, rules: { control, waitMs }, createdAtMs: bytes.readUIntBE(TIME, WAIT - TIME) };
}

export function isHostKey({ id }: RoomSpec, hostKey: string): boolean {
  return digest(hostKey, CHECK - HASH).equals(Buffer.from(id, 'base64url').subarray(HASH, CHECK));
}

/** The same on every connection and every server, and of no use for taking the member's place. */
export function memberIdOf({ id }: RoomSpec, key: string): string {
  return digest(id + key, 9).toString('base64url');
}

function checkOf(bytes: Buffer): Buffer {
  return digest(bytes.subarray(0, CHECK), END - CHECK);
}

function digest(data: string | Buffer, length: number): Buffer {
  return createHash('sha256').update(data).digest().subarray(0, length);
}
