import { getEventListeners } from 'node:events';
import { expect, it, vi } from 'vitest';
import { nudging, rig } from './support/rig.js';

it('imports where there is no DOM', async () => {
  const sdk = await import('../src/global.js');
  expect(Object.keys(sdk).sort()).toEqual([
    'attach',
    'attachDash',
    'attachHls',
    'attachMedia',
    'attachShaka',
  ]);
});

it('starts afresh on a new source', async () => {
  const { media, node, pace, play, pass } = await nudging();
  const { sid } = node.last;
  node.targetPhaseMs = undefined;
  media.load('https://video.test/media/other.mp4?token=a%2Fb');
  await pass(100);
  await play();
  expect(node.reports.findLast((report) => report.sid === sid)!.state).toBe('q');
  expect(node.last.sid).not.toBe(sid);
  expect(new URL(node.urls.at(-1)!).searchParams.get('src')).toBe('/media/other.mp4?token=a%2Fb');
  expect(pace.state).toMatchObject({ rate: 1, idle: undefined });
});

it('quits when the page goes, and starts again if it comes back', async () => {
  const { media, node, page, pass } = await nudging();
  page.dispatchEvent(new Event('pagehide'));
  const { sid, state } = node.last;
  expect([state, media.playbackRate]).toEqual(['q', 1]);
  page.dispatchEvent(new Event('pageshow'));
  await pass(100);
  expect(node.last.sid).not.toBe(sid);
});

it('leaves nothing behind when destroyed, once or twice', async () => {
  const { media, node, pace, page, ticker, pass } = await nudging();
  const onChange = vi.fn();
  pace.addEventListener('change', onChange);
  pace.destroy();
  pace.destroy();
  clearInterval(ticker);
  await pass(100);
  expect(node.reports.filter(({ state }) => state === 'q')).toEqual([node.last]);
  expect(media.rateWrites).toEqual([1.05, 1]);
  expect(vi.getTimerCount()).toBe(0);
  expect(getEventListeners(page, 'pagehide')).toEqual([]);
  for (const type of ['timeupdate', 'emptied']) expect(getEventListeners(media, type)).toEqual([]);
  expect(onChange).not.toHaveBeenCalled();
});

it('stops retrying when destroyed', async () => {
  const { node, pace, ticker, pass } = rig({ server: 'https://video.test' });
  node.failure = 0;
  await pass(100);
  pace.destroy();
  clearInterval(ticker);
  expect(vi.getTimerCount()).toBe(0);
});

it('keeps its exceptions from the player', async () => {
  const { host, play } = rig();
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  await play();
  expect(host.request('https://video.test/media/1.ts?CMCD=%')).toBeUndefined();
  host.response('https://video.test/media/1.ts', () => {
    throw new Error('a broken loader');
  });
  expect(warn).toHaveBeenCalledTimes(2);
});

it.each([
  [undefined, [30]],
  [false, []],
])('with forwardBuffer %s sets the lengths %j', async (forwardBuffer, expected) => {
  const lengths: number[] = [];
  await rig({ forwardBuffer }, { setForwardBuffer: (seconds) => lengths.push(seconds) }).play();
  expect(lengths).toEqual(expected);
});
