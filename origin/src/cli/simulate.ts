import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { UsageError } from '../errors.js';
import { isSameFile } from '../input-files.js';
import { type Page, writePage } from '../report/index.js';
import {
  builtInScenario,
  type Scenario,
  SCENARIO_NAMES,
  seedsOf,
  SIMULATED_POLICIES,
} from '../simulation/index.js';
import { usualRouting } from '../simulation/network/design.js';
import { type Network, NETWORK_POLICIES, simulateNetwork } from '../simulation/network/index.js';
import {
  PUBLISHED_NAMES,
  publishedMarkdown,
  publishedPage,
  publishedText,
  runPublished,
} from '../simulation/published/index.js';
import {
  changeScenario,
  checkScale,
  readScenario,
  type ScenarioSource,
} from '../simulation/scenario-file.js';
import { SCENARIO_DEFAULTS } from '../simulation/scenario.js';
import { networkPage, networkText } from '../simulation/views/network.js';
import { simulationPage } from '../simulation/views/page.js';
import { simulationText } from '../simulation/views/text.js';
import { reportOnLog } from './log-report.js';
import { choosePolicies, type Flags, simulateOptions, type Subject } from './simulate-flags.js';
import { withProgress } from './simulate-progress.js';
import { addWorkerCommand, simulateOnAllCores } from './simulate-workers.js';

/** One outcome in its three forms. */
interface Output {
  json: object;
  text: string;
  page: Page;
}

export function addSimulateCommand(program: Command): void {
  const command = program
    .command('simulate')
    .description('compare cache policies and pacing, and show what they would save')
    .argument('[scenario]', 'a name from the lists below, or a JSON or YAML file')
    .addHelpText('after', listScenarios)
    .action(run);
  for (const option of simulateOptions().keys()) command.addOption(option);
  addWorkerCommand(program);
}

async function run(source: string | undefined, flags: Flags): Promise<void> {
  const { html, json } = flags;
  for (const input of [source, flags.log]) {
    if (html && input && (await isSameFile(html, input))) {
      throw new UsageError(`--html would overwrite ${input}; name another file`);
    }
  }
  const output = await outputFor(source, flags);
  // First, so that a page that cannot be written does not lose a long run.
  console.log(json ? JSON.stringify(output.json, undefined, 2) : output.text);
  if (html === undefined) return;
  await writePage(html, output.page);
  if (!json && !flags.markdown) console.log(`\nWrote ${html}`);
}

async function outputFor(source: string | undefined, flags: Flags): Promise<Output> {
  if (flags.log !== undefined) {
    if (source !== undefined) throw new UsageError('give a scenario or --log, not both');
    return onLog(flags.log, flags);
  }
  if (!source) throw new UsageError('name a scenario, such as busy, or give --log FILE');
  if (PUBLISHED_NAMES.includes(source.toLowerCase()))
    return onPublished(source.toLowerCase(), flags);

  const { scenario: base, network } = await findScenario(source);
  const scenario = changeScenario(base, flags);
  checkScale(scenario);
  return network ? onNetwork(scenario, network, flags) : onOneEdge(scenario, flags);
}

async function findScenario(source: string): Promise<ScenarioSource> {
  const name = source.toLowerCase();
  if (SCENARIO_NAMES.includes(name)) return { scenario: builtInScenario(name) };
  if (existsSync(source) || /[./\\]/.test(source)) return readScenario(source);
  throw new UsageError(`there is no scenario or file "${source}"; --help lists the scenarios`);
}

async function onOneEdge(scenario: Scenario, flags: Flags): Promise<Output> {
  checkFlagsApply(flags, 'one edge');
  const { seed, seeds, policy, pacing: pacings } = flags;
  const policies = policy && choosePolicies(policy, SIMULATED_POLICIES);
  const json = await withProgress((onProgress) =>
    simulateOnAllCores(scenario, { seed, seeds, policies, pacings, onProgress }),
  );
  return { json, text: simulationText(json), page: simulationPage(json) };
}

async function onNetwork(scenario: Scenario, network: Network, flags: Flags): Promise<Output> {
  checkFlagsApply(flags, 'a network');
  const policies = flags.policy && choosePolicies(flags.policy, NETWORK_POLICIES);
  const designs =
    policies?.map((policy) => ({ policy, routing: usualRouting(policy) })) ?? network.designs;
  const { seed, pacing: pacings } = flags;
  const { results } = await withProgress((onProgress) =>
    simulateNetwork(scenario, { ...network, designs }, { seed, pacings, onProgress }),
  );
  const { edges, notes } = network.topology;
  const json = { scenario, seeds: seedsOf(flags), edges: edges.length, notes, results };
  return { json, text: networkText(json), page: networkPage(json) };
}

async function onPublished(name: string, flags: Flags): Promise<Output> {
  checkFlagsApply(flags, 'a published experiment');
  const { seed, markdown } = flags;
  const experiments = await withProgress((onProgress) => runPublished(name, { seed, onProgress }));
  const results = experiments.flatMap(({ name, rows }) =>
    rows.map((row) => ({ experiment: name, ...row })),
  );
  return {
    json: { experiments: experiments.map((each) => ({ ...each, rows: undefined })), results },
    text: (markdown ? publishedMarkdown : publishedText)(experiments),
    page: publishedPage(experiments),
  };
}

function onLog(file: string, flags: Flags): Promise<Output> {
  checkFlagsApply(flags, 'a log');
  const [pacing = 'merge', ...others] = flags.pacing?.filter((mode) => mode !== 'off') ?? ['merge'];
  if (others.length > 0 || flags.pacing?.includes(pacing) === false) {
    throw new UsageError('--log compares no pacing with one mode; give --pacing merge or midpoint');
  }
  return reportOnLog(file, flags, {
    cacheSizesBytes: flags.cacheSize === undefined ? undefined : [flags.cacheSize],
    bufferMs: flags.buffer,
    sdkShare: flags.sdkShare,
    pacer: { ...changeScenario(SCENARIO_DEFAULTS, flags).pacer, pacing },
  });
}

function checkFlagsApply(flags: Flags, subject: Subject): void {
  for (const [option, subjects] of simulateOptions()) {
    if (option.attributeName() in flags && !subjects.includes(subject)) {
      throw new UsageError(`${option.long} does not apply to ${subject}; leave it out`);
    }
  }
}

function listScenarios(): string {
  const [all, ...experiments] = PUBLISHED_NAMES;
  return [
    '\nScenarios:',
    ...SCENARIO_NAMES.map((name) => `  ${name.padEnd(10)}${builtInScenario(name).description}`),
    `\nPublished experiments, or "${all}" for all of them:`,
    ...experiments.map((name) => `  ${name}`),
  ].join('\n');
}
