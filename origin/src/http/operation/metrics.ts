import { type Metric, Registry } from 'prom-client';
import { FIRST_BYTE_BOUNDS_MS, type Route, ROUTES, type Traffic } from './traffic.js';

interface Sample {
  value: number;
  /** From a fixed set: never a title, a path or an address. */
  labels?: Record<string, string | number>;
  metricName?: string;
}

/** A metric that is read when it is scraped. A name that ends in `_total` is a counter's. */
export interface Reading {
  name: string;
  help: string;
  type?: 'histogram';
  read: () => number | Sample[];
}

/** One for each node, as a process may hold several. */
export function createRegistry(readings: Reading[]): Registry {
  const registry = new Registry();
  for (const { name, help, read, ...rest } of readings) {
    const type = rest.type ?? (name.endsWith('_total') ? 'counter' : 'gauge');
    const get = (): object => {
      const value = read();
      return { name, help, type, values: typeof value === 'number' ? [{ value }] : value };
    };
    // prom-client's own classes keep the numbers themselves, and hash labels on every update.
    registry.registerMetric({ name, get } as unknown as Metric);
  }
  return registry;
}

export const byLabel = (label: string, values: Record<string, number>): Sample[] =>
  Object.entries(values).map(([key, value]) => ({ labels: { [label]: key }, value }));

export function trafficReadings(traffic: Record<Route, Traffic>): Reading[] {
  const firstByte = 'paceline_media_first_byte_seconds';
  return [
    {
      name: 'paceline_responses_total',
      help: 'Responses, by route and class of status.',
      read: () =>
        ROUTES.flatMap((route) =>
          [1, 2, 3, 4, 5].map((digit) => ({
            labels: { route, status: `${digit}xx` },
            value: traffic[route].responses[digit]!,
          })),
        ),
    },
    {
      name: 'paceline_sent_bytes_total',
      help: 'Bytes of bodies sent, by route.',
      read: () => ROUTES.map((route) => ({ labels: { route }, value: traffic[route].sentBytes })),
    },
    {
      name: firstByte,
      help: 'Time from a request for media to its first byte.',
      type: 'histogram',
      read() {
        let count = 0;
        const buckets = FIRST_BYTE_BOUNDS_MS.map((boundMs, index) => ({
          metricName: `${firstByte}_bucket`,
          labels: { le: boundMs === Infinity ? '+Inf' : boundMs / 1000 },
          value: (count += traffic.media.firstBytes[index]!),
        }));
        return [
          ...buckets,
          { metricName: `${firstByte}_sum`, value: traffic.media.firstByteSumMs / 1000 },
          { metricName: `${firstByte}_count`, value: count },
        ];
      },
    },
  ];
}

/** prom-client's default metrics start monitors that a closed node could never stop. */
export const PROCESS_READINGS: Reading[] = [
  {
    name: 'process_cpu_seconds_total',
    help: 'User and system CPU time.',
    read: () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6,
  },
  {
    name: 'process_resident_memory_bytes',
    help: 'Resident memory.',
    read: () => process.memoryUsage.rss(),
  },
  {
    name: 'process_start_time_seconds',
    help: 'When the process started, since 1970.',
    read: () => Math.round(performance.timeOrigin / 1000),
  },
  {
    name: 'paceline_event_loop_busy_seconds_total',
    help: 'Time for which the event loop was busy.',
    read: () => performance.eventLoopUtilization().active / 1000,
  },
];
