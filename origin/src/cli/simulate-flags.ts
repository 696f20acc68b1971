import { Option } from 'commander';
import { PACING_MODES, type PacingMode } from '../pacing/options.js';
import { DEFAULT_PACINGS, DEFAULT_POLICIES, SIMULATED_POLICIES } from '../simulation/index.js';
import { SCENARIO_READERS, type ScenarioChanges } from '../simulation/scenario-file.js';
import { choice, list, text, whole, within } from '../simulation/values.js';
import { type LogFlags, logOptions } from './log-report.js';

const MAX_SEEDS = 100;

export interface Flags extends ScenarioChanges, LogFlags {
  seed?: number;
  seeds?: number;
  /** Which names are valid depends on whether the scenario has a network. */
  policy?: string[];
  pacing?: PacingMode[];
  log?: string;
  json?: boolean;
  markdown?: boolean;
  html?: string;
}

export type Subject = 'one edge' | 'a network' | 'a log' | 'a published experiment';

/** Every flag, with what it applies to. Elsewhere it is refused, so that none is passed over. */
export function simulateOptions(): Map<Option, readonly Subject[]> {
  const scenarios = ['one edge', 'a network'] as const;
  const audiences = [...scenarios, 'a log'] as const;
  const all = [...audiences, 'a published experiment'] as const;
  const policyHelp = `all, or some of ${SIMULATED_POLICIES.join(', ')} (default: ${DEFAULT_POLICIES.join()})`;
  const pacingHelp = `the modes to compare (default: ${DEFAULT_PACINGS.join()})`;
  return new Map<Option, readonly Subject[]>([
    [option('--policy <names>', policyHelp, several(text)), scenarios],
    [option('--pacing <modes>', pacingHelp, several(choice(PACING_MODES))), audiences],
    [
      option('--seed <n>', 'which viewers to draw (default: 1)', whole(0, 2 ** 31)),
      [...scenarios, 'a published experiment'],
    ],
    [option('--seeds <n>', 'average this many seeds', whole(1, MAX_SEEDS)), ['one edge']],
    [override('--viewers <n>', 'how many watch at once, on average'), scenarios],
    [override('--ladder <kbps,...>', 'bitrates, watched equally, such as 800,4000'), scenarios],
    [override('--cache-size <size>', 'what an edge holds, such as 2GB'), audiences],
    [override('--buffer <time>', 'how far ahead players fetch, such as 30s'), audiences],
    [override('--sdk-share <share>', 'viewers who have the SDK, such as 50%'), audiences],
    [override('--nudge-price <n>', 'higher nudges less; 0 puts no limit on nudging'), audiences],
    [override('--max-shift <time>', 'the furthest one viewer is moved'), audiences],
    [override('--sync-window <time>', 'groups this near are always joined'), audiences],
    [new Option('--log <file>', 'take the viewers from an access log, or - for stdin'), ['a log']],
    ...logOptions().map((each) => [each, ['a log']] as const),
    [new Option('--json', 'print JSON in place of a table'), all],
    [
      new Option('--markdown', 'print a published experiment as Markdown').conflicts('json'),
      ['a published experiment'],
    ],
    [new Option('--html <file>', 'also write a page with charts'), all],
  ]);
}

export function choosePolicies<T extends string>(given: string[], names: readonly T[]): T[] {
  if (given.includes('all')) return [...names];
  return within('--policy', () => [...new Set(given.map(choice(names)))]);
}

/** A list, with commas or by repeating its flag. */
function several<T>(read: (value: unknown) => T): (value: string, earlier?: T[]) => T[] {
  return (value, earlier = []) => [...new Set([...earlier, ...list(read, 20)(value)])];
}

/** A flag that stands in for the scenario's key of the same name. */
function override(flags: string, help: string): Option {
  const key = new Option(flags).attributeName() as keyof ScenarioChanges;
  return option<unknown>(flags, help, SCENARIO_READERS[key]);
}

function option<T>(flags: string, help: string, read: (value: string, earlier?: T) => T): Option {
  const created = new Option(flags, help);
  return created.argParser((value, earlier?: T) =>
    within(created.long!, () => read(value, earlier)),
  );
}
