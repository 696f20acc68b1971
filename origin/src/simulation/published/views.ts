/** The comparison for a terminal, for the manual, and as a page. */
import { type Column, htmlTable, markup, type Page, textTable } from '../../report/index.js';
import type { Experiment, Figure, Findings } from './experiment.js';

export type Reproduction = Omit<Experiment, 'run'> & Findings;

const TITLE = 'Published figures beside ours';
const LINE_LENGTH = 100;

const COLUMNS: Column<Figure>[] = [
  { heading: 'Figure', cell: (row) => row.figure },
  { heading: 'Published', cell: (row) => row.published },
  { heading: 'Ours', cell: (row) => row.ours },
];

const PREFACE = `Paceline’s methods come from five papers. Each experiment below is run again on the server’s own pacing, popularity, coloring and cache code, and nothing is tuned to match. This page is the output of \`paceline simulate published --markdown\`. Give an experiment’s name in place of \`published\` to run it alone, and \`--json\` for the measurements behind the figures. Only the search times depend on the machine; these are from 2 cores and Node 20.`;

export function publishedText(reproductions: readonly Reproduction[]): string {
  return reproductions
    .flatMap((it) => [
      `${it.title} (${it.authors})\n${wrap(it.setup)}`,
      textTable(COLUMNS, it.figures),
      ...bullets(it.differences),
    ])
    .join('\n\n');
}

export function publishedMarkdown(reproductions: readonly Reproduction[]): string {
  const sections = reproductions.flatMap((it) => [
    `## ${it.title}`,
    wrap(`\`${it.name}\`, after ${it.authors.replace(/\.?$/, '.')} ${it.setup}`),
    markdownTable(it.figures),
    ...bullets(it.differences),
  ]);
  return [`# ${TITLE}`, wrap(PREFACE), ...sections].join('\n\n');
}

export function publishedPage(reproductions: readonly Reproduction[]): Page {
  return {
    title: TITLE,
    summary: 'The papers’ experiments, run again on the server’s own code.',
    headlines: [],
    sections: reproductions.map((it) => ({
      heading: `${it.title} (${it.authors})`,
      lead: it.setup,
      body: [htmlTable(COLUMNS, it.figures), it.differences.map((note) => markup`<p>${note}</p>`)],
    })),
  };
}

function markdownTable(figures: readonly Figure[]): string {
  const head = COLUMNS.map(({ heading }) => heading);
  const body = figures.map(({ figure, published, ours }) => [figure, published, ours]);
  const widths = head.map((_, at) => Math.max(...[head, ...body].map((row) => row[at]!.length)));
  return [head, widths.map((width) => '-'.repeat(width)), ...body]
    .map((row) => `| ${row.map((cell, at) => cell.padEnd(widths[at]!)).join(' | ')} |`)
    .join('\n');
}

function bullets(notes: readonly string[]): string[] {
  return notes.length > 0 ? [notes.map((note) => wrap(`- ${note}`, '  ')).join('\n')] : [];
}

function wrap(text: string, indent = ''): string {
  const [first = '', ...words] = text.split(' ');
  const lines = [first];
  for (const word of words) {
    if (lines.at(-1)!.length + word.length < LINE_LENGTH) lines[lines.length - 1] += ` ${word}`;
    else lines.push(indent + word);
  }
  return lines.join('\n');
}
