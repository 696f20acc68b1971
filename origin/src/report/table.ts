/** One table, for a terminal or for a page. */
import { markup, type Markup } from './html.js';

/** Text, with a richer form for the page if it has one. */
export type Cell = string | { text: string; html: Markup };

export interface Column<Row> {
  heading: string;
  cell: (row: Row) => Cell;
  /** Aligns it to the right. */
  numeric?: boolean;
}

const GUTTER = '  ';

/** Takes out what a terminal would obey: line breaks, escape sequences and changes of direction. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]+/gu, ' ');
}

export function textTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string {
  const padded = columns.map(({ heading, cell, numeric }) => {
    const texts = [heading, ...rows.map(cell)].map((item) =>
      printable(typeof item === 'string' ? item : item.text),
    );
    const width = texts.reduce((widest, text) => Math.max(widest, widthOf(text)), 0);
    return texts.map((text) => {
      const padding = ' '.repeat(width - widthOf(text));
      return numeric ? padding + text : text + padding;
    });
  });
  return Array.from({ length: rows.length + 1 }, (_, line) =>
    padded
      .map((texts) => texts[line])
      .join(GUTTER)
      .trimEnd(),
  ).join('\n');
}

export function htmlTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): Markup {
  const classOf = ({ numeric }: Column<Row>): string => (numeric ? 'number' : 'text');
  const head = columns.map(
    (column) => markup`<th scope="col" class="${classOf(column)}">${column.heading}</th>`,
  );
  const body = rows.map((row) => {
    const cells = columns.map((column) => {
      const cell = column.cell(row);
      const content = typeof cell === 'string' ? cell : cell.html;
      return markup`<td class="${classOf(column)}">${content}</td>`;
    });
    return markup`<tr>${cells}</tr>\n`;
  });
  return markup`<div class="scroll" tabindex="0"><table>
<thead><tr>${head}</tr></thead>
<tbody>${body}</tbody></table></div>`;
}

/** A cell with a bar beside its text, `share` of the full length. */
export function barCell(text: string, share: number, highlighted = false): Cell {
  const percent = (100 * share || 0).toFixed(1);
  const kind = highlighted ? 'bar highlighted' : 'bar';
  return {
    text,
    html: markup`<span class="${kind}"><i style="width:${percent}%"></i></span><span>${text}</span>`,
  };
}

/** In terminal cells: accents take none, and East Asian characters two. */
function widthOf(text: string): number {
  const wide = text.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/gu);
  return Array.from(text.replace(/\p{M}/gu, '')).length + (wide?.length ?? 0);
}
