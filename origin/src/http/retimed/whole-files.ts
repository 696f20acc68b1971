import type { PackagedMovie } from '../../library/library.js';
import { mediaTypeOf } from '../../library/media-types.js';
import { Ffmpeg, FileCache } from '../../mp4/ffmpeg/index.js';
import { planRetime } from '../../mp4/retime/index.js';
import type { OriginSettings } from '../../options.js';
import { keepFor } from '../cache-control.js';
import type { Form } from './form.js';

/** Serves whole MP4 files at another rate. Only their sound is ever written out. */
export class WholeFiles {
  readonly #files: FileCache;
  /** Its own queue, since a film's sound takes minutes and segments must not wait behind it. */
  readonly #ffmpeg: Ffmpeg;

  constructor(private readonly settings: OriginSettings) {
    this.#files = new FileCache({ maxBytes: settings.audioCacheBytes });
    this.#ffmpeg = new Ffmpeg({ path: settings.ffmpegPath, concurrency: 1 });
  }

  async form(packaged: PackagedMovie, path: string, rate: number): Promise<Form> {
    const { audio, maxAgeMs } = this.settings;
    const { movie, version } = packaged.rungs[0]!.package;
    const cache = { files: this.#files, key: `${path} ${version}` };
    const source = await packaged.openSource();
    try {
      const plan = await planRetime(source, { rate, audio, movie, cache, ffmpeg: this.#ffmpeg });
      return {
        retimed: { rate },
        body: {
          sizeBytes: plan.sizeBytes,
          contentType: mediaTypeOf(path),
          cacheControl: keepFor(maxAgeMs),
          // The size tells apart what different builds of ffmpeg make.
          etag: `"${version}-${rate}-${audio}-${plan.sizeBytes}"`,
          read: (start, end) => plan.read(start, end),
        },
        close: () => plan.close().finally(() => source.close()),
      };
    } catch (error) {
      await source.close();
      throw error;
    }
  }

  close(): Promise<void> {
    return this.#files.close();
  }
}
