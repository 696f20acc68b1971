/** The colored map, as inline SVG. */
import { markup, type Markup } from '../../../report/index.js';
import type { Topology } from '../model.js';
import { colorTag } from '../routes.js';
import { layOut, type Point } from './layout.js';
import { chip, colorNumber, fillOf } from './swatch.js';

export const MAP_CSS = `
.map { min-width: 720px; margin-bottom: 12px }
.map line { stroke: var(--line); stroke-width: 1.3 }
.map marker { fill: var(--soft) }
.map circle { stroke: var(--panel); stroke-width: 2 }
.map rect { fill: none; stroke: var(--ink); stroke-width: 2 }
.map text { text-anchor: middle; dominant-baseline: central }
.map .digit { fill: #10181b; font-weight: 700 }
.map .name { fill: var(--ink); font-size: 11px; stroke: var(--panel); stroke-width: 3;
  paint-order: stroke; stroke-linejoin: round }
`;

/** An estimate of a name's box, since there is no browser here to measure it. */
const LETTER = { width: 6.2, height: 12 };
const MAX_LABEL_LETTERS = 22;

/** Up to this many edges are drawn at full size. */
const ROOMY_EDGES = 100;
const FULL_RADIUS = 11;

/** More lines than this only hide the edges. */
const MAX_LINKS_DRAWN = 3000;

interface Box extends Point {
  width: number;
  height: number;
}

const round = (value: number): string => value.toFixed(1);

export function drawMap(topology: Topology): Markup {
  const { edges, links, origins } = topology;
  const radius = FULL_RADIUS * Math.min(1, Math.sqrt(ROOMY_EDGES / edges.length));
  const { points, width, height } = layOut(topology, radius * 2.3);
  const colors = edges.map((edge) => colorTag(topology, edge));
  const uplinked = new Set(origins.flatMap(({ uplinks }) => uplinks.map(({ edge }) => edge)));

  const lines = (links.length > MAX_LINKS_DRAWN ? [] : links).map(({ from, to, oneWay }) => {
    const [a, b] = [points[from]!, points[to]!];
    const arrow = oneWay ? markup` marker-end="url(#arrow)"` : undefined;
    return markup`<line x1="${round(a.x)}" y1="${round(a.y)}" x2="${round(b.x)}" y2="${round(b.y)}"${arrow}/>`;
  });
  const frame = radius + 4;
  const dots = points.map(({ x, y }, index) => {
    const color = colors[index]!;
    const mark = uplinked.has(index)
      ? markup`<rect x="${-frame}" y="${-frame}" width="${2 * frame}" height="${2 * frame}" rx="5"/>`
      : undefined;
    return markup`<g transform="translate(${round(x)} ${round(y)})"><title>${edges[index]!.name}: ${color}</title>${mark}<circle r="${round(radius + 1)}" fill="${fillOf(color)}"/><text class="digit" font-size="${round(radius)}">${colorNumber(color)}</text></g>\n`;
  });
  const names = edges.map(({ name }) => name);
  const legend = [...new Set(colors)].sort().map((color) => {
    return chip(color, color, `× ${colors.filter((other) => other === color).length}`);
  });
  return markup`<div class="scroll" tabindex="0"><svg class="map" viewBox="0 0 ${width} ${round(height)}" role="img" aria-label="The edges, their colors and their links">
<marker id="arrow" markerUnits="userSpaceOnUse" markerWidth="9" markerHeight="8" refX="${round(frame + 9)}" refY="4" orient="auto"><path d="M0 0 9 4 0 8z"/></marker>
${lines}
${dots}${labels(names, points, frame)}</svg></div>
<div>${legend}</div>`;
}

/** Puts each name on the first free side of its edge. One with no room is left to the tooltip. */
function labels(names: readonly string[], points: readonly Point[], reach: number): Markup[] {
  const taken = points.map((point): Box => ({
    ...point,
    width: 2 * reach - 4,
    height: 2 * reach - 4,
  }));
  const overlap = (a: Box, b: Box): boolean =>
    Math.abs(a.x - b.x) * 2 < a.width + b.width && Math.abs(a.y - b.y) * 2 < a.height + b.height;
  return names.flatMap((name, index) => {
    const letters = Array.from(name);
    if (letters.length > MAX_LABEL_LETTERS) letters.splice(MAX_LABEL_LETTERS - 1, Infinity, '…');
    const [width, height] = [letters.length * LETTER.width, LETTER.height];
    const { x, y } = points[index]!;
    const [dx, dy] = [reach + 2 + width / 2, reach + 1 + height / 2];
    const box = [
      { x, y: y + dy },
      { x, y: y - dy },
      { x: x + dx, y },
      { x: x - dx, y },
    ]
      .map((center): Box => ({ ...center, width, height }))
      .find((candidate) => !taken.some((other) => overlap(candidate, other)));
    if (!box) return [];
    taken.push(box);
    return markup`<text class="name" x="${round(box.x)}" y="${round(box.y)}">${letters.join('')}</text>\n`;
  });
}
