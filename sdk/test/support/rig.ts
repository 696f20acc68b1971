import { onTestFinished, vi } from 'vitest';
import { attach } from '../../src/attach.js';
import type { PaceOptions } from '../../src/index.js';
import { adaptMediaElement } from '../../src/players/media-element.js';
import type { Host, Player } from '../../src/players/player.js';
import { decodeReport, encodeHint, type Info, type Report } from '../../src/protocol/index.js';
import { FakeMedia } from './fake-media.js';

const TIMEUPDATE_MS = 250;

/** Answers as an origin does: each hint carries what is left of the way to one phase. */
export class FakeNode {
  info: Info | object = {
    version: 1,
    paceUrl: 'pace',
    reportIntervalMs: 2000,
    reportOnSegments: true,
    forwardBufferMs: 30_000,
    edges: [],
    roomsUrl: 'rooms',
  };
  urls: string[] = [];
  reports: Report[] = [];
  headers: Record<string, string> = {};
  targetPhaseMs: number | undefined;
  /** An HTTP status to fail with, or 0 for a network error. */
  failure: number | undefined;
  rttMs = 10;

  get last() {
    return this.reports.at(-1)!;
  }

  fetch = async (url: string) => {
    this.urls.push(url);
    const report = decodeReport(new URL(url).searchParams.get('CMCD') ?? '');
    if (report) this.reports.push(report);
    const headers = new Headers({ ...(report && this.#hint(report)), ...this.headers });
    await new Promise((resolve) => setTimeout(resolve, this.rttMs));
    if (this.failure === 0) throw new TypeError('Failed to fetch');
    return { url, ok: !this.failure, headers, json: async () => this.info };
  };

  #hint({ sid, sn, positionMs, clockMs }: Report) {
    const gapMs = (this.targetPhaseMs ?? NaN) - (positionMs - clockMs!);
    const mode = gapMs > 0 ? 'fast' : gapMs < 0 ? 'slow' : 'normal';
    return { 'CMSD-Dynamic': encodeHint({ mode, shiftMs: Math.abs(gapMs) || 0, sid, sn }, 'node') };
  }
}

/** The SDK on a fake element, a fake node and a fake clock. `extra` adds to the adapter. */
export function rig(options?: PaceOptions, extra: Partial<Player> = {}, node = new FakeNode()) {
  vi.useFakeTimers();
  const page = new EventTarget();
  vi.stubGlobal('window', page);
  vi.stubGlobal('location', new URL('https://app.test/watch'));
  vi.stubGlobal('navigator', { vendor: 'Google Inc.' });
  vi.stubGlobal('fetch', node.fetch);

  const media = new FakeMedia();
  const ticker = setInterval(() => {
    if (!media.paused && media.readyState > 2) media.dispatchEvent(new Event('timeupdate'));
  }, TIMEUPDATE_MS);
  let host!: Host;
  const pace = attach((given) => {
    host = given;
    return { ...adaptMediaElement(media as unknown as HTMLMediaElement, host), ...extra };
  }, options);
  onTestFinished(() => {
    pace.destroy();
    vi.restoreAllMocks();
    vi.useRealTimers();
    vi.unstubAllGlobals();
  });

  const pass = (ms: number) => vi.advanceTimersByTimeAsync(ms);
  const play = async () => {
    await media.play();
    await pass(1000);
  };
  /** Has the node ask for a shift, and lets the next report go by. */
  const ask = async (shiftMs: number) => {
    node.targetPhaseMs = media.phaseMs + shiftMs;
    await pass(2000 + node.rttMs);
  };
  return { media, node, pace, host, page, ticker, pass, play, ask };
}

/** A rig whose viewer is partway through gaining a second. */
export async function nudging(...args: Parameters<typeof rig>) {
  const parts = rig(...args);
  await parts.play();
  await parts.ask(1000);
  if (parts.media.playbackRate !== 1.05) throw new Error('The nudge did not begin.');
  return parts;
}
