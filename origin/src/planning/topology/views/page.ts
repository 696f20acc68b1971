import { formatPercent, htmlTable, type Page } from '../../../report/index.js';
import type { Topology } from '../model.js';
import type { TopologyPlan } from '../plan.js';
import { drawMap, MAP_CSS } from './map.js';
import { SWATCH_CSS } from './swatch.js';
import { change, classTable, edgeTable, summaryOf, trafficTable } from './tables.js';

export function planPage(name: string, topology: Topology, plan: TopologyPlan): Page {
  const { colors, lfu, noCache } = plan.traffic;
  return {
    title: `Color plan for ${name}`,
    summary: summaryOf(plan),
    headlines: [
      { value: change(colors.distance, lfu.distance), label: 'traffic, against LFU on every edge' },
      { value: change(colors.distance, noCache.distance), label: 'traffic, against no cache' },
      {
        value: formatPercent(colors.originShare),
        label: `of requests reach the origin; ${formatPercent(lfu.originShare)} under LFU`,
      },
    ],
    notes: plan.notes,
    sections: [
      {
        heading: 'Map',
        lead: 'An edge keeps the titles whose tag has its color. A frame marks a link to an origin.',
        body: drawMap(topology),
      },
      {
        heading: 'Traffic',
        lead: 'How far a request is estimated to travel, the origin’s link included.',
        body: trafficTable(plan, htmlTable),
      },
      {
        heading: 'Popularity classes',
        lead: 'The more popular a title, the more colors it has and the nearer its closest copy.',
        body: classTable(plan, htmlTable),
      },
      {
        heading: 'Routes',
        lead: 'A miss goes to the nearest of these that its tag matches, or else to the origin.',
        body: edgeTable(plan, htmlTable),
      },
    ],
    css: SWATCH_CSS + MAP_CSS,
  };
}
