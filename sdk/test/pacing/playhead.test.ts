import { expect, it } from 'vitest';
import type { FakeMedia } from '../support/fake-media.js';
import { nudging, rig } from '../support/rig.js';

it.each([
  ['pause', 'a', (media: FakeMedia) => media.pause()],
  ['stall', 'r', (media: FakeMedia) => media.stall()],
  ['seek', 'k', (media: FakeMedia) => media.seek(60)],
  ['finish', 'e', (media: FakeMedia) => media.change({ ended: true, paused: true }, 'ended')],
])('reports a %s at once, and drops the target', async (_, state, act) => {
  const { media, node, pace, pass } = await nudging();
  act(media);
  await pass(1);
  expect(node.last.state).toBe(state);
  expect(pace.state).toMatchObject({ mode: 'normal', rate: 1, shiftMs: 0 });
});

it('says it plays only once the playhead moves', async () => {
  const { media, node, pace, play, pass } = rig();
  media.frozen = true;
  await play();
  expect([node.last.state, pace.state.idle]).toEqual(['s', 'buffering']);
  media.change({ frozen: false });
  await pass(500);
  expect([node.last.state, pace.state.idle]).toEqual(['p', undefined]);
});

it('shows blocked autoplay as paused, and joins in after a click', async () => {
  const { media, pace, play, ask, pass } = rig();
  await pass(5000);
  expect(pace.state.idle).toBe('paused');
  await play();
  await ask(500);
  expect(media.playbackRate).toBe(1.05);
});

it('ignores the hint for a report from before a seek', async () => {
  const { media, node, play, pass } = rig();
  await play();
  node.rttMs = 3000;
  node.targetPhaseMs = media.phaseMs + 1000;
  await pass(2000);
  node.targetPhaseMs = undefined;
  media.seek(60);
  await pass(6000);
  expect(media.rateWrites).toEqual([]);
});
