import { expect, onTestFinished, vi } from 'vitest';
import { decodeHint } from '../../../sdk/src/protocol/index.js';
import { now } from '../../src/clock.js';
import { resolveOriginOptions } from '../../src/options.js';
import { openState } from '../../src/state/index.js';
import { cmcd } from '../support/origin.js';
import { needRedis, startRedis } from '../support/redis.js';

export const TITLES = [...'abcdefgh'].map((id) => ({
  id,
  sizeBytes: 1000,
  durationMs: 600_000,
  segmentMs: 4000,
  live: false,
}));

/** An edge holds too little for every title to keep every color. */
export const QUICK = { reportIntervalMs: 200, windowMs: 400, edgeCapacityBytes: 3000 };

export const until = (check) => vi.waitFor(check, { interval: 20, timeout: 15_000 });

export async function redisFor(context, args) {
  needRedis(context);
  const redis = await startRedis(args);
  onTestFinished(redis.stop);
  return redis;
}

export async function open({ titles = TITLES, ...options } = {}) {
  const problems = [];
  const onProblem = (error) => problems.push(error.message);
  const settings = resolveOriginOptions({ source: '.', onProblem, ...QUICK, ...options });
  const library = { ready: Promise.resolve(), titles: () => titles, onChange() {} };
  const state = openState(settings, { library });
  onTestFinished(state.close);
  await state.ready;
  return { ...state, problems };
}

export const untilJoined = (states) =>
  until(() => {
    for (const state of states) {
      expect(state.health()).toMatchObject({ connected: true, origins: states.length });
    }
  });

export function watch(state, titleId, viewers) {
  for (let n = 0; n < viewers; n++) state.tagger.countViewer(titleId, `viewer-${n}`, now());
}

export const untilFirst = (state, id) =>
  until(() => expect(state.tagger.standing(id)).toMatchObject({ rank: 1, tag: '1111' }));

export const standings = (state) => TITLES.map(({ id }) => state.tagger.standing(id));

/** A player that obeys its hints, on a clock of its own. Its reports go to `nodes` in turn. */
export function play(sid, startMs, nodes) {
  const skewMs = sid.length * 1e6 + startMs * 7;
  const viewer = { nodes, phaseMs: startMs, movedMs: 0, hints: 0 };
  let [sn, atMs, targetMs] = [0, performance.now(), startMs];
  const timer = setInterval(async () => {
    const nowMs = performance.now();
    const reachMs = (nowMs - atMs) * 0.05;
    const stepMs = Math.max(-reachMs, Math.min(reachMs, targetMs - viewer.phaseMs));
    const phaseMs = (viewer.phaseMs += stepMs);
    viewer.movedMs += Math.abs(stepMs);
    atMs = nowMs;
    const [positionMs, clockMs] = [nowMs + phaseMs, nowMs + skewMs].map(Math.round);
    const report = { sid, sn: ++sn, positionMs, clockMs, rate: 1, state: 'p', follows: true };
    const hint = await viewer.nodes[sn % viewer.nodes.length](report);
    if (!hint) return;
    viewer.hints++;
    targetMs = phaseMs + (hint.mode === 'slow' ? -hint.shiftMs : hint.shiftMs);
  }, 100);
  onTestFinished(() => clearInterval(timer));
  return viewer;
}

export const direct = (state, title) => (report) => state.pacer.report(title, report, now());

/** Reports ride on segment requests. A request that fails is noted in `failures`. */
export const overHttp = (url, title, failures) => async (report) => {
  try {
    const query = cmcd(report.sid, report.sn, report.positionMs, report);
    const response = await fetch(`${url}/media/${title}/0.ts?${query}`);
    const { byteLength } = await response.arrayBuffer();
    if (response.status !== 200 || byteLength !== 1000) failures.push(response.status);
    return decodeHint(response.headers.get('cmsd-dynamic'));
  } catch (error) {
    failures.push(error);
  }
};

export const untilMet = (pairs) =>
  until(() => {
    for (const [a, b] of pairs) expect(Math.abs(a.phaseMs - b.phaseMs)).toBeLessThan(25);
  });
