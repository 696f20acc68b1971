import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { createOrigin } from '../../../origin/src/index.js';
import { listen, type Listener } from './listen.js';
import { addTitles, FORMS, type Encoding, type Form } from './media.js';

export type OriginSetup = Partial<Parameters<typeof createOrigin>[0]> &
  Encoding & {
    /** The copies of the test title to serve. One, named `film`, by default. */
    titles?: string[];
  };

export interface TestOrigin extends Listener {
  /** The path and query of every request so far. */
  requests: string[];
  /** From now on, answers as before but with no hint. */
  dropHints(): void;
}

/** The address of one form of a title, on an origin or on anything in front of one. */
export function mediaUrl(server: { url: string }, form: Form, title = 'film'): string {
  return `${server.url}/media/${title}/${FORMS[form]}`;
}

/** A real origin on a free port, with a library of its own. */
export async function startOrigin(setup: OriginSetup = {}): Promise<TestOrigin> {
  const { titles = ['film'], bFrames, segmentMs, byteRanges, ...options } = setup;
  const library = await mkdtemp(join(tmpdir(), 'paceline-library-'));
  await addTitles(library, titles, { bFrames, segmentMs, byteRanges });
  // Loaded late, so that tests with no origin do not wait for it to compile.
  const { createOrigin } = await import('../../../origin/src/index.js');
  const app = createOrigin({ source: library, ...options });
  await app.ready;

  const requests: string[] = [];
  let dropsHints = false;
  const listener = await listen(
    createServer((request, response) => {
      requests.push(request.url!);
      if (dropsHints) {
        const setHeader = response.setHeader.bind(response);
        response.setHeader = (name, value) =>
          /^(cmsd-dynamic|server-timing)$/i.test(name) ? response : setHeader(name, value);
      }
      app(request, response);
    }),
  );

  return {
    url: listener.url,
    requests,
    dropHints: () => void (dropsHints = true),
    async close() {
      await listener.close();
      await app.close();
      await rm(library, { recursive: true, force: true });
    },
  };
}
