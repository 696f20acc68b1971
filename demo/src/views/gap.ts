import type { Audience } from '../audience.js';
import { find, part, prefersStillness, setText } from '../dom.js';
import { History } from '../history.js';
import { type Reading, gapS } from '../reading.js';
import { drawChart } from './chart.js';
import type { View } from './view.js';

/** Two frames of the clip. Playheads tick in steps, so one frame would flicker on and off. */
const TOGETHER_S = 0.08;
/** Under reduced motion the chart and the figure move on in steps, this far apart. */
const STILL_STEP_S = 1;

/** The gap between all viewers: a figure, a word and the chart. */
export function gap(audience: Audience): View {
  const panel = find('#gap');
  let history = new History();
  let run = audience.run;
  let drawnS = -Infinity;

  return ({ nowS, readings }) => {
    if (run !== audience.run) [run, history] = [audience.run, new History()];
    const moving = audience.viewers.some(({ video }) => !video.paused);
    history.record(nowS, readings, moving);

    const verdict = verdictOf(audience, readings);
    setText(part(panel, 'verdict'), verdict);
    panel.classList.toggle('together', verdict === 'Together');
    part(panel, 'elsewhere').hidden = readings.every(({ number }) => number);

    if (document.hidden || (prefersStillness() && nowS - drawnS < STILL_STEP_S)) return;
    drawnS = nowS;
    const measured = readings.length > 1;
    setText(part(panel, 'value'), measured ? gapS(readings).toFixed(2) : '–');
    setText(part(panel, 'unit'), measured ? 's' : '');
    drawChart(part<SVGSVGElement>(panel, 'chart'), history.samples);
  };
}

function verdictOf(audience: Audience, readings: readonly Reading[]): string {
  if (!audience.playing) return 'Paused';
  if (audience.viewers.some(({ reading, failed }) => !reading && !failed)) return 'Loading';
  if (readings.length < 2) return 'Add a viewer';
  if (gapS(readings) < TOGETHER_S) return 'Together';
  if (readings.some(({ rate }) => rate !== 1)) return 'Closing';
  return audience.pacing ? 'Apart' : 'Pacing off';
}
