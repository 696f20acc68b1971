import { InputError } from '../errors.js';

/** A manifest that cannot be read. Its message starts with the file and the line. */
export class ManifestError extends InputError {
  override name = 'ManifestError';

  constructor(
    readonly file: string,
    readonly line: number,
    reason: string,
  ) {
    super('manifest', `${file}, line ${line}: ${reason}`);
  }
}
