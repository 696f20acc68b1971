import { parse } from 'node:path';
import { type Command, Option } from 'commander';
import { UsageError } from '../errors.js';
import { isSameFile, readDocument } from '../input-files.js';
import {
  EXAMPLE_FILE,
  exampleMarket,
  type MarketOverrides,
  parseMarket,
  planRegions,
  sweepRegions,
} from '../planning/regions/index.js';
import { planPage } from '../planning/regions/views/page.js';
import { planText } from '../planning/regions/views/tables.js';
import { writePage } from '../report/index.js';

const EXAMPLE = 'example';

interface Flags extends MarketOverrides {
  print?: boolean;
  json?: boolean;
  html?: string;
}

export function addPlanRegionsCommand(plan: Command): void {
  plan
    .command('regions')
    .description('choose the CDN regions in which a cache earns more than it costs')
    .argument('<file>', `audiences, prices and round trips, as JSON or YAML; or "${EXAMPLE}"`)
    .option('--origin <region>', "where the origin is (default: the file's)")
    .option('--alpha <n>', "how fast viewings fall per second of delay (default: the file's, or 3)")
    .option(
      '--capacity <amount>',
      "what a cache holds: 100 (titles) or 10% (default: the file's, or 100%)",
    )
    .option('--json', 'print JSON in place of tables')
    .option('--html <file>', 'also write a page with charts')
    .addOption(
      new Option('--print', `with "${EXAMPLE}": print it, as a file to start from`).conflicts([
        'origin',
        'alpha',
        'capacity',
        'json',
        'html',
      ]),
    )
    .action((file: string, flags: Flags) => (flags.print ? print(file) : planFile(file, flags)));
}

function print(file: string): void {
  if (file !== EXAMPLE) {
    throw new UsageError(`--print shows only the example; run: plan regions ${EXAMPLE} --print`);
  }
  console.log(EXAMPLE_FILE.trimEnd());
}

async function planFile(file: string, { json, html, ...overrides }: Flags): Promise<void> {
  if (html && (await isSameFile(html, file))) {
    throw new UsageError(`--html would overwrite ${file}; name another file`);
  }
  const market =
    file === EXAMPLE
      ? exampleMarket(overrides)
      : parseMarket(file, await readDocument(file), overrides);
  const plan = planRegions(market);
  const sweep = sweepRegions(market);
  if (html !== undefined) await writePage(html, planPage(parse(file).name, plan, sweep));
  console.log(json ? JSON.stringify({ ...plan, sweep }, undefined, 2) : planText(plan, sweep));
  if (html !== undefined && !json) console.log(`\nWrote ${html}`);
}
