import { type Command, Option } from 'commander';
import { UsageError } from '../errors.js';
import { OptionError } from '../option-checks.js';
import { formatDuration, formatSize, parseDuration, parseSize } from '../units.js';
import { readConfig } from './config.js';

/** How one kind of value is written. A switch has no placeholder. */
export interface Kind {
  placeholder?: string;
  parse(text: string): unknown;
  format?(value: number): string;
}

/** A server option that can come from a flag, a `PACELINE_*` variable or the config file. */
export interface Setting {
  flag: string;
  kind: Kind;
  help: string;
}

/** Settings by the name of the option that each fills. */
export type Settings<Options> = { [Key in keyof Options]?: Setting };

export const duration: Kind = { placeholder: 'time', parse: parseDuration, format: formatDuration };
export const size: Kind = { placeholder: 'size', parse: parseSize, format: formatSize };
export const count: Kind = {
  placeholder: 'n',
  parse: (text) => (text.trim() ? Number(text) : NaN),
};
export const text = (placeholder: string): Kind => ({ placeholder, parse: (value) => value });
export const choice = (values: readonly string[]): Kind => ({
  placeholder: values.join('|'),
  parse: (value) => value.trim().toLowerCase(),
});
export const toggle: Kind = {
  parse(value) {
    if (/^(1|true|yes|on)$/i.test(value.trim())) return true;
    if (/^(0|false|no|off)$/i.test(value.trim())) return false;
    throw new UsageError(`${JSON.stringify(value)} is neither true nor false`);
  },
};

const entriesOf = <Options>(settings: Settings<Options>): [string, Setting][] =>
  Object.entries(settings as Record<string, Setting>);
const variableOf = (flag: string): string => `PACELINE_${flag.toUpperCase().replaceAll('-', '_')}`;

export function addSettings<Options>(
  command: Command,
  settings: Settings<Options>,
  defaults: Partial<Options>,
): Command {
  for (const [key, { flag, kind, help }] of entriesOf(settings)) {
    const value = defaults[key as keyof Options] as number | undefined;
    const shown = value && kind.placeholder ? ` (default: ${kind.format?.(value) ?? value})` : '';
    command.option(
      kind.placeholder ? `--${flag} <${kind.placeholder}>` : `--${flag}`,
      help + shown,
    );
  }
  return command
    .option('--config <file>', 'read these options from JSON or YAML')
    .addHelpText(
      'after',
      '\nEach option can also be a variable, such as PACELINE_PORT.\n' +
        'A flag wins over a variable, and a variable over the config file.',
    );
}

/** Gathers the options and calls `use`, wording any complaint about one as the user wrote it. */
export async function withSettings<Options>(
  command: Command,
  settings: Settings<Options>,
  use: (options: Partial<Options>) => Promise<void>,
): Promise<void> {
  const flags = command.opts<Record<string, string | true | undefined>>();
  const file = (flags.config as string | undefined) ?? process.env.PACELINE_CONFIG;
  const known = entriesOf(settings).map(([, { flag }]) => flag);
  const config = file ? await readConfig(file, known) : undefined;

  const options: Record<string, unknown> = {};
  const sources = new Map<string, string>();
  for (const [key, { flag, kind }] of entriesOf(settings)) {
    const candidates = [
      { source: `--${flag}`, value: flags[new Option(`--${flag}`).attributeName()] },
      { source: variableOf(flag), value: process.env[variableOf(flag)] || undefined },
      { source: `${flag} in ${file}`, value: config?.get(flag) },
    ];
    const given = candidates.find(({ value }) => value !== undefined);
    if (!given) continue;
    sources.set(key, given.source);
    try {
      options[key] = kind.parse(String(given.value));
    } catch (error) {
      throw error instanceof UsageError
        ? new UsageError(`${given.source}: ${error.message}`)
        : error;
    }
  }

  try {
    await use(options as Partial<Options>);
  } catch (error) {
    if (!(error instanceof OptionError)) throw error;
    throw new UsageError(`${sources.get(error.option) ?? error.option} ${error.complaint}`);
  }
}
