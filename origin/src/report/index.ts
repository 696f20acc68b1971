export { formatCount, formatNumber, formatPercent } from './format.js';
export { type Content, markup, type Markup } from './html.js';
export { type Page, renderPage, writePage } from './page.js';
export { barCell, type Cell, type Column, htmlTable, printable, textTable } from './table.js';
