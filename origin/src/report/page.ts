/** A report as one HTML file, which runs no script and loads nothing. */
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { InputError } from '../errors.js';
import { fileError } from '../input-files.js';
import { type Content, Markup, markup } from './html.js';

export interface Page {
  title: string;
  summary: string;
  /** The few numbers that the reader came for. */
  headlines: { value: string; label: string }[];
  notes?: readonly string[];
  sections: { heading: string; lead?: string; body: Content }[];
  /** Rules for the report's own figures. Never user text. */
  css?: string;
}

const CSS = `
:root { color-scheme: light dark; --paper: #f5f3ee; --panel: #fffefb; --ink: #17262b;
  --soft: #5c686c; --rule: #e2dfd6; --line: #b9bdb9; --accent: #0b7552; --warn: #a84e00 }
@media (prefers-color-scheme: dark) {
  :root { --paper: #0c1215; --panel: #151e22; --ink: #eeebe3; --soft: #97a4a8; --rule: #29353a;
    --line: #4a585d; --accent: #62d6a6; --warn: #ffb95a }
}
* { box-sizing: border-box; margin: 0 }
body { background: var(--paper); color: var(--ink); font: 15px/1.5 system-ui, sans-serif }
main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 20px; max-width: 1120px;
  margin: auto; padding: 40px 20px }
h1 { font-size: 32px; line-height: 1.2; letter-spacing: -0.02em; overflow-wrap: anywhere }
h2 { font-size: 18px }
header p, section > p, dt, th { color: var(--soft) }
section > p { margin-bottom: 12px }
section, dl div, .note { background: var(--panel); border: 1px solid var(--rule);
  border-radius: 12px; padding: 18px 22px }
.note { border-left: 4px solid var(--warn); padding-block: 10px }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(220px, 1fr)); gap: 20px }
dl div { display: flex; flex-direction: column-reverse; justify-content: start }
dd { color: var(--accent); font-size: 34px; font-weight: 650; letter-spacing: -0.02em }
svg { display: block; width: 100%; height: auto }
.scroll { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 7px 18px 7px 0; text-align: left; vertical-align: top }
th { font-size: 13px; font-weight: 600 }
td { border-top: 1px solid var(--rule) }
.number { text-align: right; white-space: nowrap }
.bar { display: inline-block; width: min(220px, 18vw) }
.bar + span { display: inline-block; min-width: 9ch }
.bar i { display: block; height: 10px; min-width: 2px; border-radius: 3px; background: var(--line) }
.bar.highlighted i { background: var(--accent) }
`;

export function renderPage(page: Page): string {
  const { title, summary, headlines, notes = [], sections, css = '' } = page;
  const tiles = headlines.map(
    ({ value, label }) => markup`<div><dt>${label}</dt><dd>${value}</dd></div>`,
  );
  const panels = sections.map(
    ({ heading, lead, body }) =>
      markup`<section><h2>${heading}</h2><p>${lead}</p>\n${body}</section>\n`,
  );
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title} · Paceline</title>
<style>${new Markup(CSS + css)}</style>
</head>
<body><main>
<header><h1>${title}</h1><p>${summary}</p></header>
<dl>${tiles}</dl>
${notes.map((note) => markup`<p class="note">${note}</p>`)}
${panels}</main></body>
</html>
`.source;
}

export async function writePage(file: string, page: Page): Promise<void> {
  try {
    await writeFile(file, renderPage(page));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw fileError(file, error);
    throw new InputError('file', `${file}: there is no folder ${dirname(file)}; create it first`);
  }
}
