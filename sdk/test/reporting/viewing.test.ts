import { describe, expect, it, vi } from 'vitest';
import { decodeReport, encodeHint, type Hint } from '../../src/protocol/index.js';
import { FakeNode, nudging, rig } from '../support/rig.js';

const SEGMENT = 'https://video.test/media/1.ts?sig=a%2fb+c~&tag=0011';
const cmcdOf = (url?: string) => new URL(url!).searchParams.get('CMCD')!;

describe('discovery', () => {
  it.each([
    [undefined, 'https://video.test/api/'],
    ['https://pace.test/mount/', 'https://pace.test/mount/api/'],
    ['/mount', 'https://app.test/mount/api/'],
  ])('with server %s talks to %s', async (server, api) => {
    const { node, play } = rig({ server });
    await play();
    expect(node.urls[0]).toBe(`${api}info`);
    expect(node.urls[1]).toContain(`${api}pace?src=%2Fmedia%2Ffilm.mp4&CMCD=`);
  });

  it.each([{ failure: 404 }, { failure: 0 }, { info: { version: 1, name: 'another API' } }])(
    'asks once and then does nothing on a host that gives %o',
    async (answer) => {
      const { media, node, pace, play, pass } = rig({}, {}, Object.assign(new FakeNode(), answer));
      await play();
      await pass(120_000);
      expect([node.urls.length, media.rateWrites, pace.state.idle]).toEqual([1, [], 'no-server']);
    },
  );

  it.each(['before', 'after'])('backs off when the server fails %s discovery', async (when) => {
    const { node, pace, play, pass } = rig({ server: 'https://video.test' });
    if (when === 'after') await play();
    node.failure = 503;
    node.urls = [];
    await play();
    await pass(120_000);
    expect(node.urls.length).toBeLessThan(9);
    expect(pace.state.idle).toBe('no-server');
    node.failure = undefined;
    await pass(61_000);
    expect(pace.state.idle).toBeUndefined();
  });
});

describe('reports', () => {
  it('come every interval while playing, and seldom while paused', async () => {
    const { media, node, play, pass } = rig();
    await play();
    node.reports = [];
    await pass(20_000);
    expect(node.reports).toHaveLength(10);
    media.pause();
    await pass(30_000);
    expect(node.reports).toHaveLength(12);
  });

  it('carry the least recent round trip, and the position from the first frame', async () => {
    const { media, node, play, pass } = rig({}, { firstFrameSeconds: () => 0.08 });
    await play();
    node.rttMs = 300;
    await pass(6000);
    expect(node.last.rttMs).toBe(10);
    expect(node.last.positionMs - node.last.clockMs!).toBeCloseTo(media.phaseMs - 80, 0);
    await pass(60_000);
    expect(node.last.rttMs).toBe(300);
  });

  it('ride on a segment URL without changing a byte of it', async () => {
    const { host, play } = rig();
    await play();
    const url = host.request(SEGMENT)!;
    expect(url.split('&CMCD=')[0]).toBe(SEGMENT);
    expect(decodeReport(cmcdOf(url))).toMatchObject({ state: 'p', follows: true });
  });

  it("join the application's CMCD, unless that would contradict them", async () => {
    const { host, node, play } = rig();
    await play();
    const withCmcd = (cmcd: string) => host.request(`${SEGMENT}&CMCD=${encodeURIComponent(cmcd)}`);
    const cmcd = cmcdOf(withCmcd('bl=100,sid="app"'));
    expect(cmcd.split(',')).toEqual(expect.arrayContaining(['bl=100', 'sid="app"']));
    expect(decodeReport(cmcd)!.sid).toBe(node.last.sid);
    expect([withCmcd('pt=5'), withCmcd('sta=r')]).toEqual([undefined, undefined]);
  });

  it('never go to another host, nor on segments behind a CDN', async () => {
    const { host, node, play } = rig();
    await play();
    expect(host.request('https://ads.test/1.ts')).toBeUndefined();
    Object.assign(node.info, { reportOnSegments: false });
    expect(host.request(SEGMENT)).toBeUndefined();
  });
});

describe('replayed headers', () => {
  it('do not steer with a hint for another viewing, or an old one', async () => {
    const { media, node, host } = await nudging();
    const { sid, sn } = node.last;
    const deliver = (ids: Pick<Hint, 'sid' | 'sn'>) => {
      const hint = encodeHint({ mode: 'slow', shiftMs: 900, ...ids }, 'cache');
      host.response(SEGMENT, (name) => (name === 'cmsd-dynamic' ? hint : null));
    };
    host.request(SEGMENT);
    deliver({ sid: 'other', sn: sn + 1 });
    deliver({ sid, sn });
    expect(media.rateWrites).toEqual([1.05]);
    deliver({ sid, sn: sn + 1 });
    expect(media.rateWrites).toEqual([1.05, 0.95]);
  });

  it('do not bring back an old tag', async () => {
    const { node, pace, pass, play } = rig();
    const onChange = vi.fn();
    await play();
    pace.addEventListener('change', ({ detail }) => onChange(detail.tag, detail.popularity));
    for (const header of ['"0011";v=5', '"0001";v=4', '"1111";v=6']) {
      node.headers = { 'Paceline-Tag': header };
      await pass(4000);
    }
    expect(onChange.mock.calls).toEqual([
      ['0011', 'middle'],
      ['1111', 'high'],
    ]);
  });
});
