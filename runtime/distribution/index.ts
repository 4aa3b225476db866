/** Clusters: nodes on worker threads, what every transport shares, and Erlang's terms. */
export { globalName } from './membership/global.js';
export type { Limits, NodeEvent } from './membership/network.js';
export type { ClusterNode, MulticallResult } from './membership/node.js';
export * from './codecs/terms/index.js';
export {
  type LocalNode,
  type LocalNodeOptions,
  type SpawnNodeOptions,
  startNode,
  type ThreadNode,
} from './transports/threads/hub.js';
