/** Clusters: nodes on worker threads, what every transport shares, and Erlang's terms. */
export { globalName } from './global.js';
export type { Limits, NodeEvent } from './network.js';
export type { ClusterNode, MulticallResult } from './node.js';
export * from './terms/index.js';
export {
  type LocalNode,
  type LocalNodeOptions,
  type SpawnNodeOptions,
  startNode,
  type ThreadNode,
} from './threads/hub.js';
