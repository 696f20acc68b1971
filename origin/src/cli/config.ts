import { InputError } from '../errors.js';
import { readDocument } from '../input-files.js';

const plain = (name: string): string => name.replace(/[-_]/g, '').toLowerCase();

/** Reads a config file into text values by flag. `max-shift`, `maxShift` and `max_shift` are one. */
export async function readConfig(file: string, flags: string[]): Promise<Map<string, string>> {
  const problem = (message: string): InputError => new InputError('config', `${file}: ${message}`);
  const document = (await readDocument(file)) ?? {};
  if (typeof document !== 'object' || Array.isArray(document)) {
    throw problem('expected options by name, such as "port: 8080"');
  }

  const config = new Map<string, string>();
  for (const [name, value] of Object.entries(document)) {
    const flag = flags.find((candidate) => plain(candidate) === plain(name));
    if (!flag) throw problem(`"${name}" is not an option; --help lists them`);
    if (value === null) continue;
    if (typeof value === 'object') throw problem(`"${name}" takes a single value`);
    config.set(flag, String(value));
  }
  return config;
}
