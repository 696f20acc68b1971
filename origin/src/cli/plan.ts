import type { Command } from 'commander';
import { addPlanTopologyCommand } from './plan-topology.js';

export function addPlanCommand(program: Command): void {
  addPlanTopologyCommand(program.command('plan').description('plan a network of edges'));
}
