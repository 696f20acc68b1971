export { tiersOf } from './costs.js';
export type {
  LinkDescription,
  NodeDescription,
  OriginDescription,
  TopologyDescription,
} from './description.js';
export { chooseRoute, edgeView, type EdgeView, publishedEdges, type Route } from './edge-view.js';
export type { Topology } from './model.js';
export { readTopology } from './read.js';
export { parseTopology, type TopologyOverrides } from './topology.js';
