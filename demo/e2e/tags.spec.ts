import { ffmpeg } from '../../origin/test/support/ffmpeg.js';
import { test, expect, mediaUrl } from './support/fixtures.js';
import {
  DURATION_MS,
  FORMS,
  FRAME_MS,
  titleSizeBytes,
  packagedTitle,
  SEGMENT_MS,
} from './support/media.js';
import type { TestOrigin } from './support/origin.js';
import type { ViewerSpec } from './support/stage.js';

const STREAMED_FORMS = ['hls', 'ts', 'dash'] as const;

const colorCount = (tag: string) => tag.replaceAll('0', '').length;

async function tagOf(origin: TestOrigin, title: string): Promise<string> {
  const titles = await (await fetch(`${origin.url}/api/titles`)).json();
  return titles.find(({ urls }) => JSON.stringify(urls).includes(`/${title}/`)).tag;
}

/** Asks for what a viewer of `title` would: its playlist, then its first segments. */
async function watchBriefly(origin: TestOrigin, title: string) {
  const url = mediaUrl(origin, 'hls', title);
  const segments = (await (await fetch(url)).text()).match(/^[^#\s].*/gm)!.slice(0, 10);
  for (const segment of segments) await (await fetch(new URL(segment, url))).arrayBuffer();
}

function expectOnlyTaggedSegments(origin: TestOrigin) {
  const segments = origin.requests.filter((url) => /\.(m4s|ts|mp4)\b/.test(url));
  expect(segments.length).toBeGreaterThan(0);
  expect(segments.filter((url) => !/\?tag=[01]{4}$/.test(url))).toEqual([]);
}

test('traffic that makes a title popular changes its tag, and the SDK shows it', async ({
  stage,
  startOrigin,
}) => {
  const origin = await startOrigin({
    titles: ['old-hit', 'new-hit', 'c', 'd', 'e', 'f', 'g', 'h'],
    windowMs: 1000,
    edgeCapacityBytes: 1.5 * (await titleSizeBytes()),
  });
  const viewers: ViewerSpec[] = [
    { name: 'hls', player: 'hls.js', url: mediaUrl(origin, 'hls', 'new-hit') },
    { name: 'shaka', player: 'shaka', url: mediaUrl(origin, 'dash', 'new-hit') },
    { name: 'bare', player: 'bare', url: mediaUrl(origin, 'mp4', 'new-hit') },
  ];
  await stage.start(...viewers);

  /** Sends traffic to `title` until the origin and every viewer agree on a tag that `fits`. */
  async function promote(title: string, fits: (tag: string) => boolean) {
    let tag = '';
    await expect(async () => {
      await Promise.all(Array.from({ length: 4 }, () => watchBriefly(origin, title)));
      tag = await tagOf(origin, 'new-hit');
      expect(fits(tag), `the origin's tag is ${tag}`).toBe(true);
      for (const { name } of viewers) expect((await stage.state(name)).tag, name).toBe(tag);
    }).toPass({ intervals: [200], timeout: 30_000 });
    return tag;
  }

  const before = await promote('old-hit', (tag) => colorCount(tag) < 4);
  await promote('new-hit', (tag) => colorCount(tag) > colorCount(before));
});

test('stock hls.js and Shaka play tagged manifests', async ({ stage, startOrigin }) => {
  const origin = await startOrigin();
  const viewers = STREAMED_FORMS.flatMap((form) =>
    (form === 'dash' ? (['shaka'] as const) : (['hls.js', 'shaka'] as const)).map(
      (player): ViewerSpec => ({
        name: `${player}-${form}`,
        player,
        url: mediaUrl(origin, form),
        sdk: false,
        readsPicture: true,
      }),
    ),
  );
  await stage.start(...viewers);

  for (const { name } of viewers) {
    const frame = async () => (await stage.sample()).viewers[name].frame ?? 0;
    await expect
      .poll(frame, { message: name, intervals: [250] })
      .toBeGreaterThan(SEGMENT_MS / FRAME_MS);
    expect((await stage.log(name)).errors, name).toEqual([]);
  }
  expectOnlyTaggedSegments(origin);
});

for (const form of STREAMED_FORMS) {
  test(`ffmpeg decodes every frame through a tagged ${FORMS[form]}`, async ({ startOrigin }) => {
    const origin = await startOrigin();
    const pictureHashes = async (input: string) => {
      const { stdout } = await ffmpeg(['-i', input, '-an', '-vsync', '0', '-f', 'framecrc', '-']);
      return stdout.match(/0x[\da-f]{8}/g)?.slice(-DURATION_MS / FRAME_MS);
    };
    const served = await pictureHashes(mediaUrl(origin, form));

    expect(served).toHaveLength(DURATION_MS / FRAME_MS);
    expect(served).toEqual(await pictureHashes(`${await packagedTitle()}/${FORMS.mp4}`));
    expectOnlyTaggedSegments(origin);
  });
}
