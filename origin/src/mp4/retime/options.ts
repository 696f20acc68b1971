import { UsageError } from '../../errors.js';
import type { Ffmpeg } from '../ffmpeg/index.js';

/** What one pass of atempo covers without skipping sound, in every version of ffmpeg. */
export const MIN_RATE = 0.5;
export const MAX_RATE = 2;
export const AUDIO_MODES = ['atempo', 'frames'] as const;
export const METHODS = ['samples', 'edit-list'] as const;

export type AudioMode = (typeof AUDIO_MODES)[number];
export type RetimeMethod = (typeof METHODS)[number];

export interface RetimeProgress {
  stage: 'audio' | 'write';
  /** How much of the stage is done, from 0 to 1. */
  fraction: number;
}

export interface RetimeOptions {
  /** How fast the result plays, from 0.5 to 2. */
  rate: number;
  /** `atempo`, the default, stretches sound with ffmpeg. `frames` drops or repeats its frames. */
  audio?: AudioMode | undefined;
  /** `samples`, the default, works in every player. Few players honor `edit-list`. */
  method?: RetimeMethod | undefined;
  /** The path of ffmpeg. By default PACELINE_FFMPEG, or else `ffmpeg` on PATH. */
  ffmpeg?: string | Ffmpeg | undefined;
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: RetimeProgress) => void) | undefined;
}

export function checkOptions({ rate, audio, method }: RetimeOptions): void {
  if (typeof rate !== 'number' || !(rate >= MIN_RATE && rate <= MAX_RATE)) {
    throw new UsageError(`the rate must be a number from ${MIN_RATE} to ${MAX_RATE}, such as 1.05`);
  }
  if (audio !== undefined && !AUDIO_MODES.includes(audio)) {
    throw new UsageError(`audio must be ${AUDIO_MODES.join(' or ')}`);
  }
  if (method !== undefined && !METHODS.includes(method)) {
    throw new UsageError(`the method must be ${METHODS.join(' or ')}`);
  }
  if (method === 'edit-list' && audio !== undefined) {
    throw new UsageError('the edit-list method leaves sound to the player; drop the audio option');
  }
}
