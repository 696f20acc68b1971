// Compares the built package's public API with the report in docs/api, or with --write renews it.
import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';

const FOLDER = 'docs/api';
const DIST = resolve('dist');
const NOTICE = 'Written by `npm run api -- --write`.';
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(manifest.exports).filter(([, { types }]) => types);

const program = ts.createProgram(
  entries.map(([, { types }]) => resolve(types)),
  { module: ts.ModuleKind.NodeNext, types: [], noLib: true },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const isOurs = (node) => resolve(node.getSourceFile().fileName).startsWith(DIST);
const targetOf = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
/** The bundler numbers names that clash, in an order that any change can upset. */
const unnumbered = (text) => text.replace(/(?<=\w)\$\d+\b/g, '');

/** The top-level statements of ours that declare a symbol. */
function statementsOf(symbol) {
  return (targetOf(symbol).declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node));
}

function print(statement) {
  const text = printer.printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile());
  return unnumbered(text)
    .replace(/^(export )?(declare )?/, '')
    .replace(/^ *(private (?!constructor).*|#private;)\n/gm, '');
}

/** Every export by name, and then the declarations that they lean on. */
function declarations(file) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(resolve(file)));
  const exports = checker.getExportsOfModule(module).sort((a, b) => (a.name < b.name ? -1 : 1));
  const exported = new Set(exports.flatMap(statementsOf));

  const reached = new Set(exported);
  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) for (const statement of statementsOf(symbol)) reached.add(statement);
    ts.forEachChild(node, visit);
  }
  // A set's iterator also yields what is added on the way.
  for (const statement of reached) visit(statement);

  const named = exports.map((symbol) => {
    const own = unnumbered(targetOf(symbol).name);
    const texts = statementsOf(symbol).map(print);
    if (own === symbol.name && texts.length) return texts.map((text) => `export ${text}`);
    return [...texts, `export { ${own} as ${symbol.name} };`];
  });
  const inner = [...reached].filter((statement) => !exported.has(statement)).map(print);
  return [...named.map((texts) => texts.join('\n')), ...inner.sort()].join('\n\n');
}

/** The usage and flags of a command and of those under it, without their descriptions. */
async function commands(words = []) {
  const args = [manifest.bin.paceline, ...words, '--help'];
  const { stdout } = await promisify(execFile)(process.execPath, args);
  const terms = (heading) => {
    const section = stdout.split(`\n${heading}:\n`)[1]?.split('\n\n')[0] ?? '';
    return [...section.matchAll(/^ {2}(\S+(?: \S+)*)/gm)].map(([, term]) => term);
  };
  const flags = terms('Options').filter((flag) => !flag.endsWith('--help'));
  const usage = /^Usage: (.*)/.exec(stdout)[1];
  const names = terms('Commands').map((term) => term.split(/[ |]/)[0]);
  const below = names.filter((name) => name !== 'help').sort();
  return [
    [usage, ...flags.sort()].join('\n  '),
    ...(await Promise.all(below.map((name) => commands([...words, name])))).flat(),
  ];
}

const style = await resolveConfig(join(FOLDER, 'index.md'));
const page = (title, language, body) =>
  format(`# ${title}\n\n${NOTICE}\n\n\`\`\`${language}\n${body}\n\`\`\`\n`, {
    ...style,
    parser: 'markdown',
  });

const pages = new Map();
for (const [path, { types }] of entries) {
  const title = `\`${manifest.name}${path.slice(1)}\``;
  pages.set(`${path.slice(2) || 'index'}.md`, await page(title, 'ts', declarations(types)));
}
pages.set('commands.md', await page('Commands', 'text', (await commands()).join('\n\n')));

mkdirSync(FOLDER, { recursive: true });
const kept = new Map(
  readdirSync(FOLDER).map((name) => [name, readFileSync(join(FOLDER, name), 'utf8')]),
);
const changed = [...new Set([...pages.keys(), ...kept.keys()])].filter(
  (name) => pages.get(name) !== kept.get(name)?.replaceAll('\r\n', '\n'),
);

if (process.argv.includes('--write')) {
  for (const name of changed) {
    if (pages.has(name)) writeFileSync(join(FOLDER, name), pages.get(name));
    else rmSync(join(FOLDER, name));
  }
  console.log(`Renewed ${changed.length} of the ${pages.size} pages in ${FOLDER}.`);
} else if (changed.length > 0) {
  for (const name of changed) {
    const [before, after] = [kept, pages].map((texts) => texts.get(name)?.split('\n') ?? []);
    console.error(join(FOLDER, name));
    for (const line of before) if (!after.includes(line)) console.error(`- ${line}`);
    for (const line of after) if (!before.includes(line)) console.error(`+ ${line}`);
  }
  console.error('The public API has changed. If that is meant, run: npm run api -- --write');
  process.exitCode = 1;
} else {
  console.log(`The public API matches ${FOLDER}.`);
}
