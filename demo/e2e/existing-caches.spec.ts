import { CACHES } from '../../origin/test/export/caches.js';
import { expect, mediaUrl, test } from './support/fixtures.js';
import { gapMs, TOGETHER_MS, untilTogether } from './support/gaps.js';
import { createRoom } from './support/rooms.js';

// The one small title is given every color, so a cache of any color stores it.
const COLOR = '0010';

for (const { name, need, start } of CACHES) {
  test(`browsers behind ${name} come together, and a room passes through`, async ({
    stage,
    startOrigin,
  }) => {
    need({ skip: (reason) => test.skip(true, reason) });
    const origin = await startOrigin({ reportIntervalMs: 500 });
    const cache = await start({ upstream: origin.url, color: COLOR });
    try {
      const url = mediaUrl(cache, 'hls');
      const pair = ['first', 'second'];
      await stage.start(
        { name: 'first', player: 'hls.js', url },
        { name: 'second', player: 'hls.js', url, startAfterMs: 400 },
      );
      expect(gapMs(await stage.sample(), pair)).toBeGreaterThan(3 * TOGETHER_MS);
      await untilTogether(stage, pair);
      for (const viewer of pair) {
        expect(await stage.log(viewer)).toMatchObject({ seeks: [], errors: [] });
      }

      const segments = origin.requests.filter((path) => /\.(ts|m4s)\b/.test(path));
      expect(segments.length).toBeGreaterThan(3);
      expect(segments, 'one fetch serves both viewers').toEqual([...new Set(segments)]);
      expect(segments.join()).not.toMatch(/CMCD|tag=/);
      expect(origin.requests.join()).toMatch(/\/api\/pace\?[^,]*CMCD=/);

      const room = await createRoom(cache);
      const members = ['host', 'guest'];
      const specs = members.map((name) => ({
        name,
        player: 'bare' as const,
        url: mediaUrl(cache, 'mp4'),
        sdk: { room, server: cache.url, name },
        // Leaves playing to the room.
        startAfterMs: 1e9,
      }));
      await stage.page.evaluate((specs) => void window.stage.start(specs), specs);
      await stage.page.waitForFunction(
        (members) =>
          members.every((name) => {
            const { pace, video } = window.stage.viewers[name] ?? {};
            return video && video.readyState > 2 && pace?.state.room?.members.length === 2;
          }),
        members,
      );
      await stage.page.evaluate(() => void (window.stage.viewers.host!.video.currentTime = 60));
      await expect
        .poll(async () => (await stage.sample()).viewers.guest!.positionMs)
        .toBeGreaterThan(59_000);
    } finally {
      await cache.stop();
    }
  });
}
