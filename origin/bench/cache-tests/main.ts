/**
 * Mark Nottingham's http-cache-tests, on `paceline edge` and on Varnish in one run, on loopback.
 * Fails unless the edge passes more of the required cases. `--all` also lists the optional ones.
 */
import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { CACHE } from '../../test/support/tools.js';
import { startVarnish } from '../../test/support/varnish.js';
import { startNode, startPaceline } from '../hits/paceline.js';

const VERSION = '0.4.5';
const HOME = join(CACHE, 'http-cache-tests');
const SUITE = join(HOME, 'node_modules', 'http-cache-tests');

interface Case {
  id: string;
  kind?: 'required' | 'optimal' | 'check';
  depends_on?: string[];
  browser_only?: boolean;
}
/** True, or the kind of failure and its message. */
type Results = Record<string, true | string[]>;

if (!existsSync(SUITE)) {
  mkdirSync(HOME, { recursive: true });
  const args = ['install', '--prefix', '.', '--ignore-scripts', `http-cache-tests@${VERSION}`];
  execFileSync('npm', args, { cwd: HOME, stdio: 'inherit' });
}

async function casesIn(file: string): Promise<Case[]> {
  const module = (await import(pathToFileURL(join(SUITE, 'tests', file)).href)) as {
    default: { tests: Case[] } | { tests: Case[] }[];
  };
  return [module.default].flat().flatMap(({ tests }) => tests.filter((one) => !one.browser_only));
}
const cases = [...(await casesIn('index.mjs')), ...(await casesIn('surrogate-control.mjs'))];

async function run(base: string): Promise<Results> {
  const env = { ...process.env, npm_config_base: base, npm_config_id: '' };
  const { stdout } = await promisify(execFile)(process.execPath, ['--no-warnings', 'cli.mjs'], {
    cwd: SUITE,
    env: { ...env, npm_package_config_id: '' },
  });
  return JSON.parse(stdout) as Results;
}

/** As the suite scores it: a case fails with any case that it depends on. */
function faultOf(results: Results, id: string): string | undefined {
  const unmet = cases.find((one) => one.id === id)?.depends_on?.find((on) => faultOf(results, on));
  if (unmet) return `depends on ${unmet}`;
  const result = results[id] ?? ['not run'];
  return result === true ? undefined : result.join(': ');
}

const origin = await startNode([fileURLToPath(new URL('server.js', import.meta.url))], SUITE);
const edge = await startPaceline(['edge', origin.url]);
const varnish = await startVarnish({
  vcl: `vcl 4.1; backend origin { .host = "${new URL(origin.url).host}"; }`,
  // The settings with which the suite's authors run it.
  storage: ['malloc,64m'],
  parameters: { default_ttl: 0, default_grace: 0, default_keep: 3600 },
});
const [ours, theirs] = await Promise.all([run(edge.url), run(varnish.url)]).finally(() =>
  Promise.all([edge, varnish, origin].map((server) => server.stop())),
);

const scores = ['required', 'optimal'].map((kind) => {
  const ids = cases.filter((one) => (one.kind ?? 'required') === kind).map(({ id }) => id);
  const passed = (results: Results): number => ids.filter((id) => !faultOf(results, id)).length;
  if (kind === 'required' || process.argv.includes('--all')) {
    console.log(`The edge fails these ${kind} cases:`);
    for (const id of ids) if (faultOf(ours, id)) console.log(`  ${id}: ${faultOf(ours, id)}`);
  }
  return { kind, cases: ids.length, paceline: passed(ours), varnish: passed(theirs) };
});
console.table(scores);
if (scores[0]!.paceline <= scores[0]!.varnish) process.exitCode = 1;
