import { expect, it } from 'vitest';
import { decodeRetimed, encodeRetimed } from '../../src/protocol/index.js';
import { rig } from '../support/rig.js';

it.each([{ rate: 0.95 }, { rate: 1.05, untilMs: 20_000, shiftMs: 1000 }])(
  'reads back %o',
  (retimed) => {
    expect(decodeRetimed(encodeRetimed(retimed))).toEqual(retimed);
  },
);

it('follows no hint in a retimed run, and counts what the run gained after it', async () => {
  const { media, node, pace, host, play, ask, pass } = rig();
  await play();
  const retimed = encodeRetimed({ rate: 1.05, untilMs: 10_000, shiftMs: 500 });
  host.response('https://video.test/media/a.mp4/index.m3u8', (name) =>
    name === 'paceline-retimed' ? retimed : null,
  );
  await ask(1000);
  expect([pace.state.idle, node.last.follows, node.last.rate, media.rateWrites]).toEqual([
    'retimed',
    false,
    1.05,
    [],
  ]);
  expect(pace.state.positionMs).toBeCloseTo(media.currentTime * 1050);

  await pass(10_000);
  expect([pace.state.idle, node.last.follows, media.playbackRate]).toEqual([undefined, true, 1.05]);
  expect(pace.state.positionMs).toBeCloseTo(media.currentTime * 1000 + 500);
});
