import { setTimeout as sleep } from 'node:timers/promises';
import { now } from '../clock.js';
import { messageOf, UsageError } from '../errors.js';

/** In the name of every key and channel, so that releases which differ in them never meet. */
const FORMAT_VERSION = 1;
const RETRY_MS = 500;
const CONNECT_TIMEOUT_MS = 5000;
/** Seconds of the heaviest traffic. A Redis this far behind is as good as gone. */
const MAX_UNANSWERED_CHARS = 32e6;
/** Enough that one met no queue, and few enough to follow a drifting clock. */
const CLOCK_READINGS = 16;

interface Client {
  sendCommand(command: string[]): Promise<unknown>;
}

interface Session {
  client: Client;
  unansweredChars: number;
  end(cause: unknown): void;
}

export interface LinkListener {
  channels: string[];
  onUp(): void;
  onDown(): void;
  onMessage(text: string): void;
}

/**
 * A connection to Redis that comes back by itself. Nothing is queued while it is down, and any
 * failure ends it, so between `onUp` and `onDown` no command is lost.
 */
export class RedisLink {
  readonly #url: URL;
  readonly #prefix: string;
  readonly #life = new AbortController();
  #session: Session | undefined;
  #readings: { roundTripMs: number; aheadMs: number }[] = [];
  #aheadMs = 0;
  #hasComplained = false;

  constructor(
    url: string,
    private readonly onProblem: (error: Error) => void,
  ) {
    this.#url = readUrl(url);
    // Channels, unlike keys, are common to all the databases of a server.
    this.#prefix = `paceline:v${FORMAT_VERSION}:${Number(this.#url.pathname.slice(1))}:`;
  }

  get isUp(): boolean {
    return this.#session !== undefined;
  }

  /** Redis's time. It runs on while Redis is away. */
  now(): number {
    return now() + this.#aheadMs;
  }

  async open(listener: LinkListener): Promise<void> {
    const { signal } = this.#life;
    while (!signal.aborted) {
      const cause = await this.#attend(listener).catch((error: unknown) => error);
      if (!signal.aborted) this.#complain(cause);
      await sleep(RETRY_MS, undefined, { signal, ref: false }).catch(() => undefined);
    }
  }

  publish(channel: string, text: string): Promise<unknown> {
    return this.#send('PUBLISH', this.#prefix + channel, text);
  }

  set(key: string, text: string): Promise<unknown> {
    return this.#send('SET', this.#prefix + key, text);
  }

  /** Null if there is no such key, and undefined if Redis did not say. */
  async get(key: string): Promise<string | null | undefined> {
    return (await this.#send('GET', this.#prefix + key)) as string | null | undefined;
  }

  async readClock(): Promise<void> {
    const sentMs = now();
    this.#noteTime(sentMs, await this.#send('TIME'));
  }

  /** Gives up on a connection that looks open. */
  reset(why: string): void {
    this.#session?.end(why);
  }

  close(): void {
    this.#life.abort();
  }

  /** Lasts as long as one connection, and gives the cause of its end. */
  async #attend(listener: LinkListener): Promise<unknown> {
    // Loaded late, since most origins have no use for it and it is large.
    const { createClient } = await import('redis');
    const { signal } = this.#life;
    if (signal.aborted) return undefined;
    const client = createClient({
      url: this.#url.href,
      // Lets one connection both listen and speak.
      RESP: 3,
      maintNotifications: 'disabled',
      disableOfflineQueue: true,
      socket: { reconnectStrategy: false, connectTimeout: CONNECT_TIMEOUT_MS },
    });
    let end!: Session['end'];
    const ended = new Promise<unknown>((resolve) => (end = resolve));
    const session = { client, unansweredChars: 0, end };
    client.on('error', end);
    signal.addEventListener('abort', end);
    const timer = setTimeout(end, CONNECT_TIMEOUT_MS, 'it does not answer').unref();

    const greet = async (): Promise<boolean> => {
      await client.connect();
      const channels = listener.channels.map((channel) => this.#prefix + channel);
      await client.subscribe(channels, (text) => {
        if (this.#session === session) listener.onMessage(text);
      });
      this.#readings = [];
      this.#noteTime(now(), await client.sendCommand(['TIME']));
      return true;
    };
    const greeted = greet().catch(end);
    if (await Promise.race([greeted, ended.then(() => false)])) {
      clearTimeout(timer);
      this.#session = session;
      this.#hasComplained = false;
      listener.onUp();
    }

    const cause = await ended;
    clearTimeout(timer);
    signal.removeEventListener('abort', end);
    const hangUp = (): void => void (client.isOpen && client.destroy());
    hangUp();
    // A socket that was still being opened escapes the first.
    void greeted.then(hangUp);
    if (this.#session === session) {
      this.#session = undefined;
      listener.onDown();
    }
    return cause;
  }

  /** Never rejects: a command that fails gives undefined. */
  async #send(...command: string[]): Promise<unknown> {
    const session = this.#session;
    if (!session) return undefined;
    if (session.unansweredChars > MAX_UNANSWERED_CHARS) return session.end('it does not keep up');
    const chars = command.reduce((sum, part) => sum + part.length, 0);
    session.unansweredChars += chars;
    try {
      return await session.client.sendCommand(command);
    } catch (error) {
      // A Redis that is full or cannot save refuses keys, yet still carries messages.
      if (command[0] !== 'SET') session.end(error);
      else if (this.#session === session) this.#complain(error, 'did not store the tags');
      return undefined;
    } finally {
      session.unansweredChars -= chars;
    }
  }

  #noteTime(sentMs: number, reply: unknown): void {
    if (!Array.isArray(reply)) return;
    const roundTripMs = now() - sentMs;
    const aheadMs = Number(reply[0]) * 1000 + Number(reply[1]) / 1000 - sentMs - roundTripMs / 2;
    this.#readings = [{ roundTripMs, aheadMs }, ...this.#readings].slice(0, CLOCK_READINGS);
    const best = this.#readings.reduce((a, b) => (b.roundTripMs < a.roundTripMs ? b : a));
    // A reading says no more than that the truth lies within half its round trip.
    if (Math.abs(best.aheadMs - this.#aheadMs) > best.roundTripMs / 2) this.#aheadMs = best.aheadMs;
  }

  /** Once for each outage. */
  #complain(cause: unknown, what = 'is out of reach, so this origin works alone for now'): void {
    if (this.#hasComplained) return;
    this.#hasComplained = true;
    const { host, password } = this.#url;
    let reason = messageOf(cause) || 'the connection failed';
    // Redis repeats the arguments of a command that it does not know.
    if (password) reason = reason.replaceAll(decodeURIComponent(password), '***');
    this.onProblem(new Error(`Redis at ${host} ${what}: ${reason}`));
  }
}

/** Its error leaves the URL out, for the password's sake. */
function readUrl(text: string): URL {
  try {
    const url = new URL(text);
    decodeURIComponent(url.username + url.password);
    if (url.hostname && /^\/?\d*$/.test(url.pathname)) return url;
  } catch {
    // The one message below covers every fault.
  }
  throw new UsageError(
    'redis must be a URL such as redis://:password@127.0.0.1:6379/0, with the password percent-encoded',
  );
}
