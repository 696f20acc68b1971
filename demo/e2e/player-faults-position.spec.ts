// Players put the same picture at different `currentTime`s. The SDK's position must not show it.
import type HlsPlayer from 'hls.js';
import type ShakaPlayer from 'shaka-player';
import type * as Sdk from '../../sdk/src/global.js';
import { expect, mediaUrl, test } from './support/fixtures.js';
import { FRAME_BITS, FRAME_MS, type Form } from './support/media.js';

declare const Hls: typeof HlsPlayer;
declare const shaka: typeof ShakaPlayer;
declare const Paceline: typeof Sdk;

const PLAYERS: ['hls.js' | 'shaka' | 'bare', Form][] = [
  ['hls.js', 'hls'],
  ['hls.js', 'ts'],
  ['shaka', 'hls'],
  ['shaka', 'ts'],
  ['shaka', 'dash'],
  ['bare', 'mp4'],
];

for (const startSeconds of [0, 43]) {
  test(`positions match the pictures from ${startSeconds} s, attached early or late`, async ({
    stage,
    startOrigin,
  }) => {
    const origin = await startOrigin({ pacing: 'off' });
    for (const [player, form] of PLAYERS) {
      const url = mediaUrl(origin, form);
      const errorsMs = await stage.page.evaluate(
        async ({ player, url, startSeconds, frameMs, bits }) => {
          const video = document.body.appendChild(document.createElement('video'));
          video.crossOrigin = 'anonymous';
          const hls = player === 'hls.js' && new Hls({ startPosition: startSeconds });
          const other = player === 'shaka' && new shaka.Player();
          const attach = () => {
            if (hls) return Paceline.attachHls(hls);
            return other ? Paceline.attachShaka(other) : Paceline.attachMedia(video);
          };
          const early = attach();
          if (hls) {
            hls.loadSource(url);
            hls.attachMedia(video);
          } else if (other) {
            await other.attach(video);
            await other.load(url, startSeconds);
          } else video.src = `${url}#t=${startSeconds}`;
          await video.play();

          const nextFrame = () =>
            new Promise<number>((resolve) =>
              video.requestVideoFrameCallback((_, { mediaTime }) => resolve(mediaTime)),
            );
          while ((await nextFrame()) < startSeconds + 0.3);
          const paces = [early, attach()];
          // Muxed fMP4 shows its offset only in a segment's bytes, so let some more go by.
          video.currentTime += 40;
          while ((await nextFrame()) < startSeconds + 40.5);
          video.pause();

          // The frame on show has a time on the element's timeline, and its number in the picture.
          const picture = new VideoFrame(video);
          const bars = new OffscreenCanvas(bits, 1).getContext('2d')!;
          bars.imageSmoothingEnabled = false;
          bars.drawImage(picture, 0, 0, bits, 1);
          const { data } = bars.getImageData(0, 0, bits, 1);
          let frame = 0;
          for (let bit = 0; bit < bits; bit++) if (data[bit * 4]! > 127) frame += 2 ** bit;
          const firstFrameAtMs = picture.timestamp / 1000 - frame * frameMs;
          picture.close();

          const expectedMs = video.currentTime * 1000 - firstFrameAtMs;
          const errorsMs = paces.map(({ state }) => state.positionMs - expectedMs);
          for (const pace of paces.reverse()) pace.destroy();
          if (hls) hls.destroy();
          if (other) await other.destroy();
          return errorsMs;
        },
        { player, url, startSeconds, frameMs: FRAME_MS, bits: FRAME_BITS },
      );
      for (const errorMs of errorsMs) {
        expect.soft(Math.abs(errorMs), `${player} on ${form}`).toBeLessThan(5);
      }
    }
  });
}
