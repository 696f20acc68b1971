/** Over all tracks: about 14 hours of 30 fps video with sound, and 100 MB of columns. */
export const MAX_SAMPLES = 4_000_000;
/** A `moov` or `moof` is read whole. This is 16 bytes for each of the most samples. */
export const MAX_INDEX_BYTES = 64 * 2 ** 20;
/** A sample is never split between segments. An 8K key frame is a tenth of this. */
export const MAX_SAMPLE_BYTES = 64 * 2 ** 20;
/** Two boxes a frame for over four hours. */
export const MAX_TOP_LEVEL_BOXES = 1_000_000;
/** A film with every dub and subtitle has under a hundred. */
export const MAX_TRACKS = 256;
/** Codec settings take a few hundred bytes, and a color profile some thousands. */
export const MAX_DESCRIPTION_BYTES = 2 ** 20;
