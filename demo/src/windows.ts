import type { Reading } from './reading.js';

/** Longer than the second that browsers slow a hidden window's timers to. */
const SILENCE_MS = 2500;
/** How long a new window waits to hear from others before it starts from the top. */
const GREETING_MS = 200;

interface Message {
  windowId: string;
  sentMs: number;
  readings: Reading[];
  /** Asks the other windows to answer at once. */
  greeting: boolean;
}

/**
 * The playing viewers in this browser's other windows. This only places a new window and feeds the
 * chart: bringing the windows together is the origin's work.
 */
export class OtherWindows {
  readonly #id = Math.random().toString(36).slice(2);
  readonly #channel = new BroadcastChannel('paceline-demo');
  readonly #latest = new Map<string, Message>();

  constructor(private readonly ownReadings: () => Reading[]) {
    this.#channel.onmessage = ({ data }: MessageEvent<Message>) => {
      this.#latest.set(data.windowId, data);
      if (data.greeting) this.announce();
    };
    addEventListener('pagehide', () => this.#post([]));
  }

  get readings(): Reading[] {
    return [...this.#latest.values()].flatMap(({ windowId, sentMs, readings }) => {
      const ageMs = Date.now() - sentMs;
      if (ageMs > SILENCE_MS) {
        this.#latest.delete(windowId);
        return [];
      }
      return readings.map(({ id, positionS, rate }) => ({
        id,
        rate,
        positionS: positionS + (rate * ageMs) / 1000,
      }));
    });
  }

  announce(): void {
    this.#post(this.ownReadings());
  }

  async greet(): Promise<void> {
    this.#post([], true);
    await new Promise((resolve) => setTimeout(resolve, GREETING_MS));
  }

  #post(readings: Reading[], greeting = false): void {
    const message: Message = { windowId: this.#id, sentMs: Date.now(), readings, greeting };
    this.#channel.postMessage(message);
  }
}
