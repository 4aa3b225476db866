/** Joins Whitebeam nodes on many machines through a NATS server. It needs the package `@nats-io/transport-node`. */
import { Span } from '../../membership/clash.js';
import { loadClient, openClient, persistentSettings } from './client.js';
import { type InRuntime, kernelOf, runtimeRule } from '../../../kernel/runtime.js';
import { checkOptions, type Rule, rules } from '../../../base/validate.js';
import { type Limits, Network } from '../../membership/network.js';
import { ClusterNode, limitRules, nodeNameRule, periodRule } from '../../membership/node.js';
import { networksOf } from '../../membership/router.js';
import { NatsTransport } from './transport.js';

/** The options of `connectNats`. */
export interface NatsOptions extends InRuntime, Limits {
  /** Unique in the cluster: letters, digits, `_` and `-`. */
  name: string;
  /** One server or several, such as `nats://10.0.0.5:4222`. */
  servers: string | readonly string[];
  /** Keeps clusters on one server apart; `default` by default. Its subjects are `whitebeam.CLUSTER.>`. */
  cluster?: string;
  /** Any other options of the NATS client, such as `token`, `user`, `pass`, `authenticator` and `tls`. */
  client?: object;
  /** How often a node shows that it is alive; 1000 ms by default. */
  heartbeat?: number;
  /** How long a silent peer, or a silent server, is believed alive; five heartbeats by default. */
  tickTime?: number;
}

/**
 * Makes this runtime a node of a cluster on a NATS server. The nodes find one another, and again after any outage.
 * It resolves once the cluster's groups and global names are known here.
 *
 *     const node = await connectNats({ name: 'worker1', servers: 'nats://127.0.0.1:4222' });
 */
export async function connectNats(options: NatsOptions): Promise<ClusterNode> {
  checkOptions('connectNats', options, optionRules, ['name', 'servers']);
  const { name, cluster = 'default', heartbeat = 1000, tickTime = 5 * heartbeat } = options;
  const kernel = kernelOf(options);
  networksOf(kernel).checkFree(name);
  const nats = await loadClient();
  const settings = { name, ...persistentSettings(heartbeat), ...options.client, servers: [options.servers].flat() };
  const open = (): ReturnType<typeof openClient> => openClient(nats, settings, heartbeat);
  const client = await open();
  const network = new Network(kernel, name, Span.nats, options);
  const patience = Math.max(2, tickTime / heartbeat);
  const transport = new NatsTransport(network, client, { cluster, heartbeat, patience, open, headers: nats.headers });
  network.transport = transport;
  try {
    await transport.join();
  } catch (error) {
    await network.close();
    throw error;
  }
  return new ClusterNode(network);
}

const optionRules: Record<keyof NatsOptions, Rule> = {
  name: nodeNameRule,
  servers: {
    expected: 'the address of a NATS server, or several',
    test: (servers) => [servers].flat().every(rules.text.test),
  },
  cluster: nodeNameRule,
  client: rules.object,
  heartbeat: periodRule,
  tickTime: periodRule,
  runtime: runtimeRule,
  ...limitRules,
};
