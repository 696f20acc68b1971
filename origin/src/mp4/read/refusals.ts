/** Why a file cannot be used. `indexMovie` puts the file's name before the message. */
export class Refusal extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export const notMp4 = (): Refusal =>
  new Refusal('not-mp4', 'is not an MP4 file. Convert it: ffmpeg -i <file> out.mp4');

export const truncated = (detail: string): Refusal =>
  new Refusal('mp4-truncated', `is truncated: ${detail}. Copy or export it again.`);

export const damaged = (detail: string): Refusal =>
  new Refusal('mp4-damaged', `is damaged: ${detail}. Copy or export it again.`);

export const tooLarge = (detail: string): Refusal =>
  new Refusal('mp4-too-large', `is too large to index: ${detail}. Split it into shorter files.`);

export const encrypted = (): Refusal =>
  new Refusal('mp4-encrypted', 'is encrypted. Use the unencrypted original.');

export const initOnly = (): Refusal =>
  new Refusal('mp4-init-only', 'is an init segment only, with no media. Use the whole file.');

export const segmentOnly = (): Refusal =>
  new Refusal('mp4-segment-only', 'is a media segment with no init segment. Use the whole file.');

export const unsupported = (detail: string): Refusal =>
  new Refusal('mp4-unsupported', `${detail}. Convert it: ffmpeg -i <file> out.mp4`);

export const inexpressibleEdits = (detail: string): Refusal =>
  new Refusal(
    'mp4-edit-list',
    `has an edit list that cannot be expressed: ${detail}. Flatten it: ffmpeg -i <file> out.mp4`,
  );
