import { parse } from 'node:path';
import { type Command, Option } from 'commander';
import { MAX_COLORS } from '../coloring/pattern.js';
import { COLOR_AREA_SHARE } from '../coloring/plan.js';
import { ORIGIN_HOPS } from '../coloring/separators.js';
import { UsageError } from '../errors.js';
import { isSameFile } from '../input-files.js';
import { readCounts } from '../planning/counts.js';
import { readTopology } from '../planning/topology/index.js';
import {
  type Capacity,
  DEFAULT_CAPACITY_SHARE,
  DEFAULT_TITLE_BYTES,
  DEFAULT_TITLES,
  planTopology,
} from '../planning/topology/plan.js';
import { planPage } from '../planning/topology/views/page.js';
import { planText } from '../planning/topology/views/tables.js';
import { MAX_GAMMA_SHAPE, MIN_GAMMA_SHAPE } from '../popularity/gamma-fit.js';
import { GAMMA_SCALE, GAMMA_SHAPE } from '../popularity/gamma-model.js';
import { formatNumber, formatPercent, writePage } from '../report/index.js';
import { formatSize, parseSize } from '../units.js';

/** Far above any catalog that ranks matter for, and planned in seconds. */
const MAX_TITLES = 2e6;

interface Flags {
  colors?: number;
  titles?: number;
  capacity?: Capacity;
  titleSize?: number;
  colorArea?: number;
  k?: number;
  theta?: number;
  counts?: string;
  origin?: string[];
  originWeight?: number;
  skipCutOff?: boolean;
  json?: boolean;
  html?: string;
}

export function addPlanTopologyCommand(plan: Command): void {
  plan
    .command('topology')
    .description('color a network of edges, route it, and estimate its traffic')
    .argument('<file>', 'the network, as GraphML, JSON or YAML')
    .option(
      '--colors <n>',
      `colors in each tier, 1 to ${MAX_COLORS} (default: the file's, or 4)`,
      whole('--colors', MAX_COLORS),
    )
    .option(
      '--titles <n>',
      `titles in the library (default: as many as --counts has, or ${DEFAULT_TITLES})`,
      whole('--titles', MAX_TITLES),
    )
    .option(
      '--capacity <amount>',
      `what an edge holds unless the file says: 100 (titles), 5% or 2TB (default: ${formatPercent(DEFAULT_CAPACITY_SHARE, 0)})`,
      parseCapacity,
    )
    .option(
      '--title-size <size>',
      `bytes in a title, for capacities in bytes (default: ${formatSize(DEFAULT_TITLE_BYTES)})`,
      parseTitleSize,
    )
    .option(
      '--color-area <percent>',
      `the part of an edge that tags fill (default: ${formatPercent(COLOR_AREA_SHARE, 0)})`,
      percent('--color-area'),
    )
    .addOption(
      new Option('--k <shape>', `shape of the gamma popularity model (default: ${GAMMA_SHAPE})`)
        .argParser(between('--k', MIN_GAMMA_SHAPE, MAX_GAMMA_SHAPE))
        .conflicts('counts'),
    )
    .option(
      '--theta <scale>',
      `its scale (default: ${GAMMA_SCALE}, in proportion above ${DEFAULT_TITLES} titles)`,
      between('--theta', 1, 1e9),
    )
    .option('--counts <file>', 'fit k to the viewings of each title, as CSV or JSON')
    .option(
      '--origin <node>',
      'put an origin behind this node; repeat it for several',
      (name: string, names: string[] = []) => [...names, name],
    )
    .option(
      '--origin-weight <n>',
      `what the link to an origin counts for (default: the file's, or ${ORIGIN_HOPS} links)`,
      between('--origin-weight', 0, 1e9),
    )
    .option('--skip-cut-off', 'leave out the nodes that reach no origin')
    .option('--json', 'print JSON in place of tables')
    .option('--html <file>', 'also write a page with the colored map')
    .action(planFile);
}

async function planFile(file: string, flags: Flags): Promise<void> {
  const { colors, originWeight, skipCutOff, titles, capacity, k, theta, html } = flags;
  for (const input of [file, flags.counts]) {
    if (html && input && (await isSameFile(html, input))) {
      throw new UsageError(`--html would overwrite ${input}; name another file`);
    }
  }
  const originsAt = flags.origin;
  const topology = await readTopology(file, { colors, originsAt, originWeight, skipCutOff });
  const plan = planTopology(topology, {
    titles,
    capacity,
    k,
    theta,
    titleBytes: flags.titleSize,
    colorAreaShare: flags.colorArea,
    counts: flags.counts === undefined ? undefined : await readCounts(flags.counts),
  });
  if (html !== undefined) await writePage(html, planPage(parse(file).name, topology, plan));
  console.log(flags.json ? JSON.stringify(plan, undefined, 2) : planText(plan));
  if (html !== undefined && !flags.json) console.log(`\nWrote ${html}`);
}

function between(flag: string, least: number, most: number): (text: string) => number {
  return (text) => {
    const value = text.trim() ? Number(text) : NaN;
    if (value >= least && value <= most) return value;
    throw new UsageError(
      `${flag} is ${text}; give a number from ${least} to ${formatNumber(most)}`,
    );
  };
}

function whole(flag: string, most: number): (text: string) => number {
  return (text) => {
    const value = Number(text.replace(/[,_](?=\d{3}(?!\d))/g, ''));
    if (Number.isInteger(value) && value >= 1 && value <= most) return value;
    throw new UsageError(`${flag} is ${text}; give a whole number from 1 to ${formatNumber(most)}`);
  };
}

function percent(flag: string): (text: string) => number {
  return (text) => {
    const share = Number(/^(.+)%$/.exec(text.trim())?.[1]) / 100;
    if (share > 0 && share <= 1) return share;
    throw new UsageError(`${flag} is ${text}; give a percentage above 0% and up to 100%`);
  };
}

function parseCapacity(text: string): Capacity {
  if (text.includes('%')) return { share: percent('--capacity')(text) };
  if (/[a-z]\s*$/i.test(text)) return { bytes: parseSize(text) };
  return { titles: whole('--capacity', MAX_TITLES)(text) };
}

function parseTitleSize(text: string): number {
  const bytes = parseSize(text);
  if (bytes > 0) return bytes;
  throw new UsageError(`--title-size is ${text}; give a size above 0, such as 1GB`);
}
