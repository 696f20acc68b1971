/** A shorter run shows nothing. */
const QUIET_MS = 2000;

/** Runs `work`, showing how far it is on stderr: in place at a terminal, else a line each tenth. */
export async function withProgress<T>(
  work: (onProgress: (share: number) => void) => T | Promise<T>,
): Promise<T> {
  const { stderr } = process;
  const startedMs = performance.now();
  const step = stderr.isTTY ? 1 : 10;
  let shown = 0;
  try {
    return await work((share) => {
      const percent = step * Math.floor((100 * share) / step);
      if (percent <= shown || performance.now() - startedMs < QUIET_MS) return;
      shown = percent;
      stderr.write(stderr.isTTY ? `\rSimulating: ${percent}%` : `Simulating: ${percent}%\n`);
    });
  } finally {
    if (shown > 0 && stderr.isTTY) stderr.write('\r\x1b[K');
  }
}
