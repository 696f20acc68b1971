/**
 * An edge hands what it evicts to the edge above it. `HEAD /api/move-up` asks whether an entry is
 * wanted, and `PUT` brings its bytes. Both describe it in the `Paceline-Entry` field.
 */
import { type IncomingMessage, validateHeaderName, validateHeaderValue } from 'node:http';
import { buffer } from 'node:stream/consumers';
import type { Dispatcher } from 'undici';
import { z } from 'zod';
import { now } from '../clock.js';
import { messageOf } from '../errors.js';
import { joined, keptFields } from './fields.js';
import type { EdgeSettings } from './options.js';
import { headOf } from './piece.js';
import type { Sources } from './sources.js';
import type { Counters } from './stats.js';
import type { Entry, Store } from './store.js';

export const MOVE_UP_PATH = '/api/move-up';
const ENTRY_FIELD = 'paceline-entry';
/** Evictions past this many at once are dropped, so that a slow link cannot hold memory. */
const MAX_MOVES = 8;
const REST_MS = 5000;
const [TAKEN, HELD_ALREADY, WANTED] = [201, 204, 202];

const offset = z.int().min(0);
const DESCRIPTION = z.object({
  version: z.literal(1),
  target: z.string().regex(/^\/\S*$/),
  variant: z.string(),
  status: z.int().min(200).max(499),
  fields: z.record(z.string(), z.union([z.string(), z.array(z.string())])),
  ageMs: z.number().min(0),
  sizeBytes: offset,
  redirect: z
    .string()
    .regex(/^\/[!-~]*$/)
    .optional(),
  slice: z.object({ start: offset, end: offset }).optional(),
});
type Description = z.infer<typeof DESCRIPTION>;

function describe({ target, variant, slice, head }: Entry): string {
  const { status, fields, sizeBytes, redirect } = head;
  const ageMs = Math.max(now() - head.bornAtMs, 0);
  const description = {
    version: 1,
    target,
    variant,
    slice,
    status,
    fields,
    sizeBytes,
    redirect,
    ageMs,
  };
  return Buffer.from(JSON.stringify(description)).toString('base64');
}

function readDescription({ headers }: IncomingMessage): Description | undefined {
  try {
    const json = Buffer.from(joined(headers[ENTRY_FIELD]), 'base64').toString();
    const description = DESCRIPTION.parse(JSON.parse(json));
    for (const [name, value] of Object.entries(description.fields)) {
      validateHeaderName(name);
      validateHeaderValue(name, joined(value));
    }
    return description;
  } catch {
    return undefined;
  }
}

/** Takes in a request whose secret has been checked. Returns the status to answer with. */
export async function receiveMoveUp(
  request: IncomingMessage,
  store: Store,
  { maxWholeBytes, sliceBytes }: EdgeSettings,
): Promise<number> {
  const description = readDescription(request);
  if (!description) return 400;
  const { target, variant, slice, ageMs, ...record } = description;
  const lengthBytes = slice ? slice.end - slice.start + 1 : record.sizeBytes;
  if (lengthBytes > maxWholeBytes) return 413;
  if (slice) {
    const end = Math.min(slice.start + sliceBytes, record.sizeBytes) - 1;
    if (slice.start % sliceBytes !== 0 || slice.end !== end) return 422;
  }
  const isHeld = (): boolean => store.has(target, variant, slice?.start ?? 0);
  if (isHeld()) return HELD_ALREADY;
  if (request.method === 'HEAD') return WANTED;
  if (Number(request.headers['content-length'] ?? NaN) !== lengthBytes) return 400;

  const head = headOf({ ...record, fields: keptFields(record.fields), bornAtMs: now() - ageMs });
  const body = await buffer(request);
  if (isHeld()) return HELD_ALREADY;
  store.put({ target, variant, slice, head, body }, now());
  return TAKEN;
}

export class MoveUpSender {
  private moves = 0;
  private restingUntilMs = 0;

  constructor(
    private readonly settings: EdgeSettings,
    private readonly dispatcher: Dispatcher,
    private readonly sources: Sources,
    private readonly counters: Counters,
    private readonly credentials: Record<string, string>,
  ) {}

  offer(entry: Entry): void {
    if (!this.sources.upstreamIsEdge || this.moves >= MAX_MOVES || now() < this.restingUntilMs)
      return;
    this.moves++;
    this.move(entry)
      .catch((error: unknown) => {
        if (
          (error as { code?: string }).code === 'UND_ERR_DESTROYED' ||
          now() < this.restingUntilMs
        )
          return;
        this.restingUntilMs = now() + REST_MS;
        this.settings.onProblem(new Error(`cannot move entries up: ${messageOf(error)}`));
      })
      .finally(() => this.moves--);
  }

  private async move(entry: Entry): Promise<void> {
    if ((await this.call('HEAD', entry)) !== WANTED) return;
    const status = await this.call('PUT', entry);
    this.counters.movedUpBytes += entry.body.length;
    if (status === TAKEN) this.counters.movedUp++;
  }

  private async call(method: 'HEAD' | 'PUT', entry: Entry): Promise<number> {
    const { origin, prefix } = this.sources.upstream;
    const { statusCode, body } = await this.dispatcher.request({
      origin,
      path: prefix + MOVE_UP_PATH,
      method,
      headers: { ...this.credentials, [ENTRY_FIELD]: describe(entry) },
      body: method === 'PUT' ? entry.body : undefined,
      headersTimeout: this.settings.upstreamTimeoutMs,
    });
    await body.dump();
    if (statusCode === 403)
      throw new Error('the upstream edge has another secret; give both the same');
    if (statusCode === 413 || statusCode === 422) {
      throw new Error('the upstream edge slices files differently; give both the same sizes');
    }
    if (statusCode >= 400) throw new Error(`the upstream edge answered ${statusCode}`);
    return statusCode;
  }
}
