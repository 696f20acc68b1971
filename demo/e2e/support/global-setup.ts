import { provideFfmpeg } from '../../../origin/test/support/ffmpeg.js';
import { packagedTitle } from './media.js';

/** Makes the media before any test starts, so that encoding never competes with playback. */
export default async function globalSetup(): Promise<void> {
  provideFfmpeg();
  await Promise.all([packagedTitle(), packagedTitle({ bFrames: false })]);
}
