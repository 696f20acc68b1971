import { getParam } from '../../../../sdk/src/protocol/index.js';
import type { Library, Title } from '../../library/library.js';
import { Ffmpeg } from '../../mp4/ffmpeg/index.js';
import { parsePackagePath } from '../../mp4/package/index.js';
import { StreamRetimer } from '../../mp4/retimed-streams/index.js';
import type { OriginSettings } from '../../options.js';
import type { Pacing } from '../../state/index.js';
import { keepFor } from '../cache-control.js';
import { RequestError } from '../errors.js';
import { CatchUp } from './catch-up.js';
import { type Form, notFound } from './form.js';
import { RETIMED_PARAM, RUN_PARAM } from './query.js';
import { steadyForm } from './steady-streams.js';
import { WholeFiles } from './whole-files.js';

/** Segments' sound is kept in memory. This is over half an hour of stereo. */
const MAX_SEGMENT_CACHE_BYTES = 48e6;

/** Finds the retimed form, if any, that a request for media gets. */
export class Retiming {
  readonly #retimer: StreamRetimer;
  readonly #catchUp: CatchUp;
  readonly #wholeFiles: WholeFiles;

  constructor(
    private readonly library: Library,
    pacer: Pacing,
    private readonly settings: OriginSettings,
  ) {
    this.#retimer = new StreamRetimer({
      audio: settings.audio,
      ffmpeg: new Ffmpeg({ path: settings.ffmpegPath }),
      cacheBytes: Math.min(settings.audioCacheBytes, MAX_SEGMENT_CACHE_BYTES),
    });
    this.#catchUp = new CatchUp(this.#retimer, pacer, settings);
    this.#wholeFiles = new WholeFiles(settings);
  }

  /** For a request that names a rate. Undefined if that is the original's. */
  async atRate(path: string, rate: number): Promise<Form | undefined> {
    if (rate === 1) return undefined;
    const movie = await this.library.packaged(path);
    if (!movie) {
      const asset = await this.library.open(path);
      if (!asset) throw notFound();
      await asset.close();
      const mend = 'ask for it without rate, or serve its source as an MP4';
      throw new RequestError(
        400,
        `Only an MP4 and the streams packaged from it can be retimed; ${mend}`,
      );
    }
    const target = parsePackagePath(movie.rest);
    return target
      ? steadyForm(this.#retimer, movie, target, rate, keepFor(this.settings.maxAgeMs))
      : this.#wholeFiles.form(movie, path, rate);
  }

  /** For any other request. `newcomerTo` is set if it could be that of a viewer with no SDK. */
  async forCatchUp(
    path: string,
    url: string,
    newcomerTo: Title | undefined,
  ): Promise<Form | undefined> {
    const run = getParam(url, RUN_PARAM);
    const inRun = getParam(url, RETIMED_PARAM) !== undefined;
    const mayOpenRun = this.settings.paceUnmodified && path.endsWith('/index.m3u8');
    // Other files' queries are not ours to read, and the files need not be indexed.
    if (!(mayOpenRun || inRun || run !== undefined) || this.library.locate(path)?.role === 'file')
      return undefined;

    const movie = await this.library.packaged(path);
    const target = movie && parsePackagePath(movie.rest);
    if (!target) return undefined;
    if (target.kind === 'master' && mayOpenRun) return this.#catchUp.master(movie, newcomerTo);
    if (target.kind === 'playlist' && run !== undefined)
      return this.#catchUp.playlist(movie, target, run);
    return 'version' in target && inRun ? this.#catchUp.media(movie, target) : undefined;
  }

  close(): Promise<void> {
    this.#retimer.close();
    return this.#wholeFiles.close();
  }
}
