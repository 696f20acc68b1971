import type { Command } from 'commander';
import { addPlanRegionsCommand } from './plan-regions.js';
import { addPlanTopologyCommand } from './plan-topology.js';

export function addPlanCommand(program: Command): void {
  const plan = program.command('plan').description('plan a network of edges, or CDN regions');
  addPlanTopologyCommand(plan);
  addPlanRegionsCommand(plan);
}
