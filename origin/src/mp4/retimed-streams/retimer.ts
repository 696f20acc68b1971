import { InputError } from '../../errors.js';
import type { Ffmpeg } from '../ffmpeg/index.js';
import type { Package, Rung, Stream } from '../package/index.js';
import type { AudioMode } from '../retime/options.js';
import { retimeByAtempo } from './audio-atempo.js';
import { retimeByFrames } from './audio-frames.js';
import type { RetimedStream, Warp } from './model.js';
import { planRuns, type Runs } from './run.js';
import { Stretcher } from './stretcher.js';
import { retimeVideo } from './video.js';

export interface StreamRetimerOptions {
  audio: AudioMode;
  ffmpeg: Ffmpeg;
  /** The memory that keeps stretched sound. */
  cacheBytes: number;
}

/** Retimes packaged streams. What it works out for a package is kept as long as the package is. */
export class StreamRetimer {
  readonly #stretcher: Stretcher;
  readonly #streams = new WeakMap<Stream, Map<string, RetimedStream>>();
  readonly #runs = new WeakMap<Package, { ladder: string; runs: Runs | undefined }>();
  #streamCount = 0;

  constructor(private readonly options: StreamRetimerOptions) {
    this.#stretcher = new Stretcher(options.ffmpeg, options.cacheBytes);
  }

  stream(original: Stream, warp: Warp): RetimedStream {
    const forms = this.#streams.get(original) ?? new Map<string, RetimedStream>();
    const stream = forms.get(warp.id) ?? this.#retime(original, warp);
    this.#streams.set(original, forms.set(warp.id, stream));
    return stream;
  }

  /** The ladder as manifests are to describe it. Throws if its segments could not be made. */
  async ladder(rungs: Rung[], warpOf: (stream: Stream) => Warp): Promise<Rung[]> {
    const { audio, ffmpeg } = this.options;
    const hasSound = rungs.some((rung) =>
      rung.package.streams.some(({ track }) => track.kind === 'audio'),
    );
    // Running it is what says why it is not available.
    if (hasSound && audio === 'atempo' && !(await ffmpeg.available()))
      await ffmpeg.run(['-version']);
    return rungs.map(({ base, package: original }) => {
      const streams = original.streams.map((stream) => this.stream(stream, warpOf(stream)));
      return { base, package: { ...original, streams } };
    });
  }

  runs(rungs: Rung[]): Runs | undefined {
    const own = rungs[0]!.package;
    const ladder = rungs.map((rung) => rung.package.version).join();
    let known = this.#runs.get(own);
    if (known?.ladder !== ladder) {
      known = { ladder, runs: planRuns(rungs, this.options.audio) };
      this.#runs.set(own, known);
    }
    return known.runs;
  }

  close(): void {
    this.#stretcher.close();
  }

  #retime(original: Stream, warp: Warp): RetimedStream {
    const { kind, samples } = original.track;
    if (kind === 'video') return retimeVideo(original, warp);
    if (samples.descriptions) {
      throw new InputError(
        'retime-format',
        'sound that changes format midway cannot be retimed; encode it anew',
      );
    }
    return this.options.audio === 'frames'
      ? retimeByFrames(original, warp)
      : retimeByAtempo(original, warp, `${this.#streamCount++}`, this.#stretcher);
  }
}
