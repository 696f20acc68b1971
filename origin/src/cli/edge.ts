import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { createEdge } from '../http/edge.js';
import { EDGE_COMMAND_DEFAULTS, EDGE_SETTINGS } from './edge-settings.js';
import { listen, splitOptions } from './listen.js';
import { addSettings, withSettings } from './settings.js';

export function addEdgeCommand(program: Command): void {
  const command = program
    .command('edge')
    .description('cache an origin, and pace the viewers who come through')
    .argument('<upstream>', 'URL of the origin, or of the next edge toward it');

  addSettings(command, EDGE_SETTINGS, EDGE_COMMAND_DEFAULTS).action((upstream: string) =>
    withSettings(command, EDGE_SETTINGS, async (given) => {
      const [running, options] = splitOptions(given);
      // Evicted bodies are freed only by a full collection, which V8 puts off for about 64 MB.
      setFlagsFromString('--heap-growing-percent=10');
      const edge = createEdge({ ...options, upstream });
      await edge.ready;
      const url = await listen(edge, running, edge);
      console.log(`Caching ${upstream} at ${url}`);
    }),
  );
}
