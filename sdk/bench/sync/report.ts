import { percentile } from '../../../demo/e2e/support/gaps.js';
import type { Outcome } from './page.js';

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const offNormal = (rate: number) => Math.abs(rate - 1);

function summarize(outcomes: Outcome[]) {
  const errorsMs = outcomes.flatMap(({ steadyErrorsMs }) => steadyErrorsMs);
  const rates = outcomes.flatMap((outcome) => outcome.rates);
  return {
    meanMs: sum(errorsMs) / errorsMs.length,
    highMs: percentile(errorsMs, 95),
    settleMs: sum(outcomes.map(({ settleMs }) => settleMs ?? Infinity)),
    seeks: sum(outcomes.map(({ seeks }) => seeks)),
    writes: rates.length,
    // Zero is a way to pause, not a correction.
    peakRate: rates.filter(Boolean).reduce((a, b) => (offNormal(b) > offNormal(a) ? b : a), 1),
  };
}
type Summary = ReturnType<typeof summarize>;

const row = (cells: unknown[]) => `| ${cells.join(' | ')} |`;
const cells = ({ meanMs, highMs, settleMs, seeks, writes, peakRate }: Summary) => [
  `${meanMs.toFixed(1)} / ${highMs.toFixed(1)} ms`,
  settleMs < Infinity ? `${(settleMs / 1000).toFixed(1)} s` : 'never',
  seeks,
  writes,
  peakRate.toFixed(2),
];

function peerWins(ours: Summary, peer: Summary): string[] {
  return Object.entries({
    'steady error': peer.meanMs < ours.meanMs,
    'time to settle': peer.settleMs < ours.settleMs,
    seeks: peer.seeks < ours.seeks,
    'rate writes': peer.writes < ours.writes,
    'peak rate': offNormal(peer.peakRate) < offNormal(ours.peakRate),
  }).flatMap(([measure, wins]) => (wins ? [measure] : []));
}

/** A Markdown table, then where the peer wins and whether the goals are met. */
export function report(outcomes: Outcome[]): string {
  const compare = (label: string, chosen: Outcome[]) => {
    const of = (name: string) => summarize(chosen.filter(({ side }) => side === name));
    return { label, ours: of('Paceline'), peer: of('timingsrc') };
  };
  const each = [...new Set(outcomes.map(({ disturbance }) => disturbance))].map((label) =>
    compare(
      label,
      outcomes.filter(({ disturbance }) => disturbance === label),
    ),
  );
  const all = compare('All', outcomes);
  const head = [
    'Disturbance',
    'Library',
    'Steady error, mean / 95th',
    'Time to settle',
    'Seeks',
    'Rate writes',
    'Peak rate',
  ];
  const verdict = (met: boolean) => (met ? 'met' : 'MISSED');

  return [
    row(head),
    row(head.map(() => '---')),
    ...[...each, all].flatMap(({ label, ours, peer }) => [
      row([label, 'Paceline', ...cells(ours)]),
      row(['', 'timingsrc', ...cells(peer)]),
    ]),
    '',
    'Where timingsrc wins:',
    ...each.map(
      ({ label, ours, peer }) => `  ${label}: ${peerWins(ours, peer).join(', ') || 'nowhere'}`,
    ),
    '',
    `Goal of a lower steady error: ${verdict(all.ours.meanMs < all.peer.meanMs)}`,
    `Goal of at most a fifth of the rate writes: ${verdict(all.ours.writes * 5 <= all.peer.writes)}`,
  ].join('\n');
}
