import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { UsageError } from '../errors.js';
import { isSameFile } from '../input-files.js';
import { PACING_MODES, type PacingMode } from '../pacing/options.js';
import { type Page, writePage } from '../report/index.js';
import {
  builtInScenario,
  DEFAULT_PACINGS,
  DEFAULT_POLICIES,
  type Scenario,
  SCENARIO_NAMES,
  SIMULATED_POLICIES,
  type SimulatedPolicy,
} from '../simulation/index.js';
import {
  changeScenario,
  checkScale,
  readScenario,
  SCENARIO_READERS,
  type ScenarioChanges,
} from '../simulation/scenario-file.js';
import { choice, list, whole, within } from '../simulation/values.js';
import { simulationPage } from '../simulation/views/page.js';
import { simulationText } from '../simulation/views/text.js';
import { withProgress } from './simulate-progress.js';
import { addWorkerCommand, simulateOnAllCores } from './simulate-workers.js';

const MAX_SEEDS = 100;

interface Flags extends ScenarioChanges {
  seed?: number;
  seeds?: number;
  policy?: SimulatedPolicy[];
  pacing?: PacingMode[];
  json?: boolean;
  html?: string;
}

/** One outcome in its three forms. */
interface Output {
  json: object;
  text: string;
  page: Page;
}

/** The keys of a scenario that a flag of the same name overrides. */
const SCENARIO_FLAGS = {
  '--cache-size <size>': 'what the edge holds, such as 2GB',
  '--viewers <n>': 'how many watch at once, on average',
  '--buffer <time>': 'how far ahead players fetch, such as 30s',
  '--ladder <kbps,...>': 'bitrates, watched equally, such as 800,2000,4000,8000',
  '--sdk-share <share>': 'viewers who have the SDK, such as 50%',
  '--nudge-price <n>': 'as for serve and edge; 0 puts no limit on nudging',
  '--max-shift <time>': 'the furthest one viewer is moved',
  '--sync-window <time>': 'groups this near are always brought together',
};

export function addSimulateCommand(program: Command): void {
  const command = program
    .command('simulate')
    .description('compare cache policies and pacing, and show what they would save')
    .argument('[scenario]', 'a name from the list below, or a JSON or YAML file')
    .addOption(
      option(
        '--policy <names>',
        `all, or some of ${SIMULATED_POLICIES.join(', ')} (default: ${DEFAULT_POLICIES.join()})`,
        someOf(SIMULATED_POLICIES),
      ),
    )
    .addOption(
      option(
        '--pacing <modes>',
        `the modes to compare (default: ${DEFAULT_PACINGS.join()})`,
        someOf(PACING_MODES),
      ),
    )
    .addOption(option('--seed <n>', 'which viewers to draw (default: 1)', whole(0, 2 ** 31)))
    .addOption(option('--seeds <n>', 'average this many seeds (default: 1)', whole(1, MAX_SEEDS)));
  for (const [flags, help] of Object.entries(SCENARIO_FLAGS)) {
    const key = new Option(flags).attributeName() as keyof ScenarioChanges;
    command.addOption(option<unknown>(flags, help, SCENARIO_READERS[key]));
  }
  command
    .option('--json', 'print JSON in place of a table')
    .option('--html <file>', 'also write a page with charts')
    .addHelpText('after', scenarioList)
    .action(run);
  addWorkerCommand(program);
}

async function run(source: string | undefined, flags: Flags): Promise<void> {
  const { html, json } = flags;
  if (source === undefined) throw new UsageError('name a scenario, such as busy, or a file');
  if (html && (await isSameFile(html, source))) {
    throw new UsageError(`--html would overwrite ${source}; name another file`);
  }
  const output = await simulateScenario(await findScenario(source), flags);
  // First, so that a page that cannot be written does not lose a long run.
  console.log(json ? JSON.stringify(output.json, undefined, 2) : output.text);
  if (html === undefined) return;
  await writePage(html, output.page);
  if (!json) console.log(`\nWrote ${html}`);
}

async function findScenario(source: string): Promise<Scenario> {
  const name = source.toLowerCase();
  if (SCENARIO_NAMES.includes(name)) return builtInScenario(name);
  if (existsSync(source) || /[./\\]/.test(source)) return readScenario(source);
  throw new UsageError(`there is no scenario or file "${source}"; --help lists the scenarios`);
}

async function simulateScenario(base: Scenario, flags: Flags): Promise<Output> {
  const { seed, seeds, policy: policies, pacing: pacings } = flags;
  const scenario = changeScenario(base, flags);
  checkScale(scenario);
  const simulation = await withProgress((onProgress) =>
    simulateOnAllCores(scenario, { seed, seeds, policies, pacings, onProgress }),
  );
  return { json: simulation, text: simulationText(simulation), page: simulationPage(simulation) };
}

function scenarioList(): string {
  const scenarios = SCENARIO_NAMES.map(builtInScenario);
  const width = Math.max(...scenarios.map(({ name }) => name.length));
  const lines = scenarios.map(({ name, description }) => `  ${name.padEnd(width)}  ${description}`);
  return `\nScenarios:\n${lines.join('\n')}`;
}

/** A list may also be given by repeating its flag. */
function someOf<T extends string>(names: readonly T[]): (value: unknown, earlier?: T[]) => T[] {
  return (value, earlier = []) => [
    ...new Set([...earlier, ...(value === 'all' ? names : list(choice(names), 20)(value))]),
  ];
}

function option<T>(flags: string, help: string, read: (value: string, earlier?: T) => T): Option {
  const created = new Option(flags, help);
  return created.argParser((value, earlier?: T) =>
    within(created.long!, () => read(value, earlier)),
  );
}
