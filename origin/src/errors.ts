/** A fault in what the user gave us. Its message is one line that names the cause and the mend. */
export class InputError extends Error {
  override name = 'InputError';

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** An option or argument that cannot be used as written. */
export class UsageError extends InputError {
  override name = 'UsageError';

  constructor(message: string) {
    super('usage', message);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
