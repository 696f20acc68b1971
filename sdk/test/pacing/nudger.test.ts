import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { nudging, rig } from '../support/rig.js';

describe('landing', () => {
  it('reaches any target with two rate writes, whatever the delay and the repeats', async () => {
    const { media, node, play, ask, pass } = rig();
    await play();
    const merges = [fc.integer({ min: 20, max: 1500 }), fc.boolean(), fc.nat(900)] as const;
    const lands = fc.asyncProperty(...merges, async (shiftMs, gains, rttMs) => {
      media.rateWrites = [];
      node.rttMs = rttMs;
      await ask(gains ? shiftMs : -shiftMs);
      await pass(20 * shiftMs + 5000);
      expect(media.rateWrites).toEqual([gains ? 1.05 : 0.95, 1]);
      expect(Math.abs(media.phaseMs - node.targetPhaseMs!)).toBeLessThan(2);
    });
    await fc.assert(lands, { numRuns: 25 });
  });

  it('finishes by itself when the server dies in the middle', async () => {
    const { media, node, pass } = await nudging();
    node.failure = 0;
    await pass(30_000);
    expect(media.rateWrites).toEqual([1.05, 1]);
    expect(Math.abs(media.phaseMs - node.targetPhaseMs!)).toBeLessThan(2);
  });

  it('lets a new hint replace what is left of the last', async () => {
    const { media, node, ask, pass } = await nudging();
    await ask(-500);
    node.targetPhaseMs = undefined;
    await pass(2100);
    expect(media.rateWrites).toEqual([1.05, 0.95, 1]);
  });

  it('lands by media events in a hidden tab, whose timers come once a minute', async () => {
    const { media, node, pass } = await nudging();
    const timer = setTimeout;
    vi.stubGlobal('setTimeout', (action: () => void) => timer(action, 60_000));
    await pass(25_000);
    expect(media.rateWrites).toEqual([1.05, 1]);
    // One `timeupdate` late at most.
    expect(Math.abs(media.phaseMs - node.targetPhaseMs!)).toBeLessThan(13);
  });

  it('gives up on a target that never comes nearer', async () => {
    const { media, node, pass } = await nudging();
    node.failure = 0;
    media.change({ frozen: true });
    await pass(45_000);
    expect(media.rateWrites).toEqual([1.05, 1]);
  });

  it.each([
    ['Google Inc.', 12, 20],
    ['Apple Computer, Inc.', 35, 60],
  ])('in a browser by %s ignores %i ms and corrects %i ms', async (vendor, small, large) => {
    const { media, play, ask, pass } = rig();
    vi.stubGlobal('navigator', { vendor });
    media.load(media.currentSrc);
    await pass(100);
    await play();
    await ask(small);
    expect(media.rateWrites).toEqual([]);
    await ask(large);
    await pass(2000);
    expect(media.rateWrites).toEqual([1.05, 1]);
  });

  it('does not chase the wobble that follows a rate write', async () => {
    const { media, node, pace, play, ask, pass } = rig();
    await play();
    await ask(200);
    while (media.playbackRate !== 1) await pass(10);
    node.targetPhaseMs! -= 25;
    // Each change is reported at once, which brings a hint at once.
    pace.enabled = false;
    pace.enabled = true;
    await pass(500);
    expect(media.rateWrites).toEqual([1.05, 1]);
    await pass(4000);
    expect(media.rateWrites).toEqual([1.05, 1, 0.95, 1]);
  });

  it('keeps the pitch while nudging, and puts the setting back', async () => {
    const { media, play, ask, pass } = rig();
    media.preservesPitch = false;
    await play();
    await ask(500);
    expect(media.preservesPitch).toBe(true);
    await pass(15_000);
    expect(media.preservesPitch).toBe(false);
  });
});

describe('sharing the rate', () => {
  it('leaves a speed that the viewer chose, until it is back at 1', async () => {
    const { media, node, pace, pass } = await nudging();
    media.playbackRate = 1.5;
    await pass(1);
    expect(node.last).toMatchObject({ follows: false, rate: 1.5 });
    await pass(10_000);
    expect(media.rateWrites).toEqual([1.05, 1.5]);
    expect(pace.state).toMatchObject({ idle: 'chosen-rate', mode: 'normal', rate: 1.5 });

    media.playbackRate = 1;
    await pass(100);
    expect(media.playbackRate).toBe(0.95);
  });

  it('does not fight an extension that keeps resetting the rate', async () => {
    const { media, node, play, ask, pass } = rig();
    media.addEventListener(
      'ratechange',
      () => media.playbackRate !== 1 && (media.playbackRate = 1),
    );
    await play();
    await ask(1000);
    await pass(25_000);
    expect(media.rateWrites).toEqual([1.05, 1]);
    expect(node.last.follows).toBe(false);
  });

  it('takes rate 0 for buffering, and knows its own rate when the player restores it', async () => {
    const { media, node, pace, pass } = await nudging();
    node.targetPhaseMs = undefined;
    media.playbackRate = 0;
    await pass(3000);
    expect(node.last).toMatchObject({ state: 'r', follows: true });
    media.playbackRate = 1.05;
    await pass(1000);
    expect(media.rateWrites).toEqual([1.05, 0, 1.05, 1]);
    expect(pace.state.idle).toBeUndefined();
  });

  it('knows its own rate when a player brings it back after the nudge has ended', async () => {
    const { media, node, pace, pass } = await nudging();
    node.targetPhaseMs = undefined;
    media.seek(60);
    await pass(1);
    media.playbackRate = 0;
    await pass(1000);
    media.playbackRate = 1.05;
    await pass(1000);
    expect(pace.state).toMatchObject({ rate: 1, idle: undefined });
  });

  it.each([
    ['ad', { adPlaying: true }, { adPlaying: false }],
    ['disabled', { enabled: false }, { enabled: true }],
  ])('plays at normal speed while idle for "%s", then resumes', async (idle, on, off) => {
    const { media, node, pace, pass } = await nudging();
    Object.assign(pace, on);
    expect(media.playbackRate).toBe(1);
    await pass(5000);
    expect([pace.state.idle, node.last.follows, media.playbackRate]).toEqual([idle, false, 1]);
    Object.assign(pace, off);
    await pass(100);
    expect(media.playbackRate).toBe(1.05);
  });

  it.each([
    ['catch-up', { busy: () => 'catch-up' as const }],
    ['retimed', { source: () => 'https://video.test/media/film.mp4?rate=1.05' }],
  ])('follows no hint while idle for "%s"', async (idle, adapter) => {
    const { media, node, pace, play, ask } = rig({}, adapter);
    await play();
    await ask(1000);
    expect([pace.state.idle, node.last.follows, media.rateWrites]).toEqual([idle, false, []]);
  });
});
