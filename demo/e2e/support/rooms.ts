// Rooms on the stage: making one, a server that can be restarted, and waiting for members to settle.
import { connect, createServer, type Socket } from 'node:net';
import { expect } from '@playwright/test';
import { gapMs, percentile } from './gaps.js';
import { listen, type Listener } from './listen.js';
import { FRAME_BITS } from './media.js';
import type { Stage } from './stage.js';

export async function createRoom(server: { url: string }): Promise<string> {
  const response = await fetch(`${server.url}/api/rooms`, { method: 'POST' });
  expect(response.ok).toBe(true);
  return ((await response.json()) as { id: string }).id;
}

export interface Front extends Listener {
  /** Drops every connection. New ones go to `server`. */
  switchTo(server: { url: string }): void;
}

/** One address for a succession of local servers, as a restarted server keeps its port. */
export async function startFront(first: { url: string }): Promise<Front> {
  let target = new URL(first.url);
  const clients = new Set<Socket>();
  const listener = await listen(
    createServer({ noDelay: true }, (client) => {
      const server = connect({ host: target.hostname, port: Number(target.port), noDelay: true });
      clients.add(client);
      client.pipe(server).pipe(client);
      server.on('error', () => client.destroy());
      client.on('error', () => client.destroy());
      client.on('close', () => {
        clients.delete(client);
        server.destroy();
      });
    }),
  );
  return {
    ...listener,
    switchTo(server) {
      target = new URL(server.url);
      for (const client of clients) client.destroy();
    },
  };
}

/** Longer than the SDK waits between two nudges, so that a lull is not taken for the end. */
const QUIET_MS = 1500;

/** Waits until the members have all played a while with no nudge, however far apart they are. */
export async function untilSettled(stage: Stage, names: string[]): Promise<void> {
  await stage.page.waitForFunction(
    ([names, quietMs]) => {
      const recent = window.stage.samples.filter(({ atMs }) => atMs > performance.now() - quietMs);
      const isSteady = (name: string) =>
        window.stage.viewers[name]!.pace!.state.room?.status === 'joined' &&
        recent.every(({ viewers }) => viewers[name]?.playing && viewers[name].rate === 1);
      return recent.length > 0 && names.every(isSteady);
    },
    [names, QUIET_MS] as const,
    { polling: 100, timeout: 30_000 },
  );
}

/** Samples of the gap from the first member to the last, once they have settled. */
export async function steadyGapsMs(
  stage: Stage,
  names: string[],
  forMs: number,
): Promise<number[]> {
  await untilSettled(stage, names);
  return (await stage.watch(forMs)).map((sample) => gapMs(sample, names));
}

/** The frame number in each viewer's picture, or NaN if it is not at rest. */
export function pausedFrames(stage: Stage): Promise<number[]> {
  return stage.page.evaluate((bits) => {
    const bars = new OffscreenCanvas(bits, 1).getContext('2d')!;
    bars.imageSmoothingEnabled = false;
    return Object.values(window.stage.viewers).map(({ video }) => {
      if (!video.paused || video.seeking) return NaN;
      bars.drawImage(video, 0, 0, bits, 1);
      const reds = [...bars.getImageData(0, 0, bits, 1).data].filter((_, at) => at % 4 === 0);
      return reds.reduce((frame, red, bit) => frame + (red > 127 ? 2 ** bit : 0), 0);
    });
  }, FRAME_BITS);
}

export const p95 = (values: number[]) => percentile(values, 95);
