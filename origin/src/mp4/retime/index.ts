import { openFileSource } from '../read/file-source.js';
import { checkOptions, type RetimeOptions } from './options.js';
import { planRetime } from './plan.js';
import { writeAtomically } from './write-atomically.js';

export type { AudioMode, RetimeMethod, RetimeOptions, RetimeProgress } from './options.js';
export { type PlanOptions, planRetime, type RetimePlan } from './plan.js';

export interface RetimeResult {
  sizeBytes: number;
  /** What the source has and the result lacks, such as `time code (track 3, tmcd)`. */
  leftOut: string[];
}

/**
 * Writes `input` to `output` so that it plays at `rate` in any player. The two may be one file:
 * `output` is replaced only once the result is whole.
 */
export async function retimeFile(
  input: string,
  output: string,
  options: RetimeOptions,
): Promise<RetimeResult> {
  checkOptions(options);
  const { signal, onProgress } = options;
  signal?.throwIfAborted();
  return writeAtomically(output, async (file) => {
    const source = await openFileSource(input);
    try {
      const plan = await planRetime(source, { ...options, path: input });
      try {
        let writtenBytes = 0;
        for await (const bytes of plan.read() as AsyncIterable<Buffer>) {
          await file.writeFile(bytes);
          writtenBytes += bytes.length;
          onProgress?.({ stage: 'write', fraction: writtenBytes / plan.sizeBytes });
          signal?.throwIfAborted();
        }
        return { sizeBytes: plan.sizeBytes, leftOut: plan.leftOut };
      } finally {
        await plan.close();
      }
    } finally {
      await source.close();
    }
  });
}
