import { svg } from '../dom.js';
import { HISTORY_S, type Point, type Sample } from '../history.js';

const HEAD_RADIUS_PX = 11;
const HEAD_PITCH_PX = 22;
/** Room above and below the lines for the two labels. */
const MARGIN_PX = 30;
/** Keeps a few milliseconds of jitter from filling the chart once all are together. */
const MIN_SPAN_S = 3;
const MAX_GRID_LINES = 5;

interface Scale {
  x: (timeS: number) => number;
  y: (leadS: number) => number;
}

const at = (x: number, y: number): string => `${x.toFixed(1)},${y.toFixed(1)}`;
const leadsOf = ({ points }: Sample): number[] => [...points.values()].map(({ leadS }) => leadS);

/** Draws a line for each viewer, colored by its speed. Lines that meet are viewers who have met. */
export function drawChart(chart: SVGSVGElement, samples: readonly Sample[]): void {
  const peopled = samples.filter(({ points }) => points.size > 0);
  const [first, last] = [samples[0], samples.at(-1)];
  if (!first || !last || !peopled.length) return chart.replaceChildren();

  const { width, height } = chart.getBoundingClientRect();
  const leads = peopled.flatMap(leadsOf);
  const [lowS, highS] = [Math.min(...leads), Math.max(...leads)];
  const spanS = Math.max(MIN_SPAN_S, highS - lowS);
  const pxPerS = (height - 2 * MARGIN_PX) / spanS;
  const ownCount = [...last.points.values()].filter(({ number }) => number).length;
  const plotWidth = width - HEAD_PITCH_PX * Math.max(3, ownCount) - HEAD_RADIUS_PX;
  const scale: Scale = {
    x: (timeS) => HEAD_RADIUS_PX + ((timeS - first.timeS) / HISTORY_S) * plotWidth,
    y: (leadS) => height / 2 - (leadS - (lowS + highS) / 2) * pxPerS,
  };

  chart.replaceChildren(
    ...grid(width, height, pxPerS, Math.ceil(spanS / MAX_GRID_LINES)),
    spread(peopled, scale),
    ...lines(samples, scale),
    ...heads(last, scale),
  );
}

function grid(width: number, height: number, pxPerS: number, stepS: number): SVGElement[] {
  let d = '';
  for (let y = MARGIN_PX; y <= height - MARGIN_PX + 1; y += stepS * pxPerS) {
    d += `M0,${Math.round(y) + 0.5}h${width}`;
  }
  const bottom = height - 3;
  return [
    svg('path', { class: 'grid', d }),
    svg('text', { class: 'label', y: 11 }, 'Ahead'),
    svg('text', { class: 'label', y: bottom }, 'Behind'),
    svg(
      'text',
      { class: 'label', x: width, y: bottom, 'text-anchor': 'end' },
      `${stepS} s per row · last ${HISTORY_S} s`,
    ),
  ];
}

/** Shades the gap between the foremost viewer and the hindmost. */
function spread(samples: readonly Sample[], { x, y }: Scale): SVGElement {
  const edge = (pick: (...leads: number[]) => number): string[] =>
    samples.map((sample) => at(x(sample.timeS), y(pick(...leadsOf(sample)))));
  const outline = [...edge(Math.max), ...edge(Math.min).reverse()];
  return svg('polygon', { class: 'spread', points: outline.join(' ') });
}

/** One polyline for each stretch that a viewer spends at one speed. */
function lines(samples: readonly Sample[], { x, y }: Scale): SVGElement[] {
  const stretches: { start: Point; places: string[] }[] = [];
  const current = new Map<string, (typeof stretches)[number]>();
  for (const { timeS, points } of samples) {
    for (const [id, point] of points) {
      const place = at(x(timeS), y(point.leadS));
      const stretch = current.get(id);
      stretch?.places.push(place);
      if (stretch?.start.mode === point.mode) continue;
      const next = { start: point, places: [place] };
      stretches.push(next);
      current.set(id, next);
    }
  }
  return stretches.map(({ start, places }) =>
    svg('polyline', {
      class: start.number ? 'line' : 'line elsewhere',
      'data-mode': start.mode,
      points: places.join(' '),
    }),
  );
}

/** Numbered discs at the ends of the lines. Those that would overlap ride in single file. */
function heads({ timeS, points }: Sample, { x, y }: Scale): SVGElement[] {
  const placed: { cx: number; cy: number }[] = [];
  return [...points.values()].flatMap(({ leadS, mode, number }) => {
    if (!number) return [];
    const cy = y(leadS);
    let cx = x(timeS);
    while (placed.some((other) => Math.hypot(other.cx - cx, other.cy - cy) < HEAD_PITCH_PX - 1)) {
      cx += HEAD_PITCH_PX;
    }
    placed.push({ cx, cy });
    return [
      svg('circle', { class: 'head', 'data-mode': mode, cx, cy, r: HEAD_RADIUS_PX }),
      svg('text', { class: 'numeral', x: cx, y: cy }, String(number)),
    ];
  });
}
