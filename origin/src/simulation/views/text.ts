import { printable, textTable } from '../../report/index.js';
import type { Simulation } from '../index.js';
import { describeScenario, notesOf, resultColumns, verdictOf } from './summary.js';

export function simulationText(simulation: Simulation): string {
  return [
    `${printable(simulation.scenario.name)}: ${describeScenario(simulation)}`,
    textTable(resultColumns(simulation), simulation.results),
    ...notesOf(simulation),
    verdictOf(simulation),
  ].join('\n\n');
}
