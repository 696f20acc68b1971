#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { InputError, UsageError } from '../errors.js';
import { packageVersion } from '../package-files.js';
import { addDemoCommand } from './demo.js';
import { addEdgeCommand } from './edge.js';
import { addExportCommand } from './export.js';
import { addPlanCommand } from './plan.js';
import { addRetimeCommand } from './retime.js';
import { addServeCommand } from './serve.js';
import { addSimulateCommand } from './simulate.js';

const program = new Command('paceline')
  .description('Brings viewers of one video together, so that one fetch serves them all.')
  .version(packageVersion())
  .exitOverride()
  .configureOutput({ outputError: () => undefined });

addDemoCommand(program);
addServeCommand(program);
addEdgeCommand(program);
addRetimeCommand(program);
addSimulateCommand(program);
addPlanCommand(program);
addExportCommand(program);

function fail(message: string, exitCode: number): never {
  console.error(`paceline: ${message.replace(/\s*\n\s*/g, ' ')}`);
  process.exit(exitCode);
}

program.parseAsync().catch((error: unknown) => {
  if (error instanceof InputError) fail(error.message, error instanceof UsageError ? 2 : 1);
  if (!(error instanceof CommanderError)) throw error;
  if (error.exitCode === 0) process.exit(0);
  if (error.code === 'commander.help') process.exit(2);
  fail(`${error.message.replace(/^error: |\.$/g, '')}; see --help`, 2);
});
