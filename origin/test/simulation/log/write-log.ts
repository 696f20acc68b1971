/** Access logs of simulated audiences, in each format that can be read. */
import { Catalog } from '../../../src/simulation/catalog.js';
import { Playback } from '../../../src/simulation/playback.js';
import { measuredPeriod, type Scenario } from '../../../src/simulation/scenario.js';
import { titlesOf, viewingsOf } from '../../../src/simulation/workload.js';

export const START_MS = Date.UTC(2024, 2, 14, 18);

export interface Hit {
  timeMs: number;
  url: string;
  bytes: number;
  client: string;
  userAgent: string;
}

/** What an edge would log for the scenario, unpaced. */
export function* hitsOf(scenario: Scenario, seed = 1): Generator<Hit> {
  const hits: Hit[] = [];
  const catalog = new Catalog(titlesOf(scenario));
  const { bufferMs, segmentMs } = scenario;
  const period = measuredPeriod(scenario);
  const playback = new Playback(
    { catalog, pacer: { pacing: 'off' }, capacityBytes: 0, bufferMs, period },
    {
      request({ place, sizeBytes }, nowMs, { id, rendition }) {
        const viewer = Number(id.split('-')[1]);
        hits.push({
          timeMs: START_MS + Math.round(nowMs),
          url: `/vod/${place.titleId}/${scenario.ladder[rendition]!.kbps}k/seg-${place.startMs! / segmentMs + 1}.m4s`,
          bytes: sizeBytes,
          client: `10.${viewer >> 16}.${(viewer >> 8) & 255}.${viewer & 255}`,
          userAgent: 'Mozilla/5.0 (X11, Linux)',
        });
      },
      leave: () => undefined,
    },
  );
  for (const viewing of viewingsOf(scenario, seed)) {
    playback.add(viewing);
    yield* hits.splice(0);
  }
  playback.finish();
  yield* hits;
}

const iso = ({ timeMs }: Hit): string => new Date(timeMs).toISOString();

export const WRITERS = {
  combined: {
    header: [],
    line(hit: Hit): string {
      const [, day, month, year, clock] = new Date(hit.timeMs).toUTCString().split(' ');
      return `${hit.client} - - [${day}/${month}/${year}:${clock} +0000] "GET ${hit.url} HTTP/1.1" 200 ${hit.bytes} "-" "${hit.userAgent}"`;
    },
  },
  cloudfront: {
    header: [
      '#Version: 1.0',
      '#Fields: date time x-edge-location sc-bytes c-ip cs-method cs-uri-stem sc-status cs(User-Agent) cs-uri-query',
    ],
    line: (hit: Hit): string =>
      `${iso(hit).slice(0, 10)}\t${iso(hit).slice(11, 19)}\tLHR62\t${hit.bytes}\t${hit.client}\tGET\t${hit.url}\t200\t${encodeURI(hit.userAgent)}\t-`,
  },
  json: {
    header: [],
    line: ({ timeMs, ...rest }: Hit): string =>
      JSON.stringify({ time: timeMs, msg: 'request', method: 'GET', status: 200, ...rest }),
  },
  csv: {
    header: ['timestamp,client_ip,url,status,bytes,user_agent'],
    line: (hit: Hit): string =>
      `${iso(hit).slice(0, 19)}Z,${hit.client},${hit.url},200,${hit.bytes},"${hit.userAgent}"`,
  },
};

export function logOf(hits: Iterable<Hit>, format: keyof typeof WRITERS): string {
  const writer = WRITERS[format];
  return `${[...writer.header, ...Array.from(hits, (hit) => writer.line(hit))].join('\n')}\n`;
}
