import { checkOptions, type Rule, rules } from '../../index.js';
import type { ClusterNode } from '../../runtime/distribution/index.js';
import { parserRule } from './read/inputs.js';
import type { LogParser } from './read/log.js';

/** The nodes that send the requests: their names, where `local` is this one, or a number of worker threads. */
export type Ring = readonly string[] | { threads: number };

/** What the replayer needs of a cluster node to make calls through it. */
export type Caller = Pick<ClusterNode, 'name' | 'rpc'>;

/** The application's settings. */
export interface ReplayerConfig {
  /** The ring until `changeRing` is called; this node alone by default. */
  ring: Ring;
  /** How many requests each node may have under way until `changeWorkersNum` is called; 5 by default. */
  workerPoolSize: number;
  /** More log formats, by name. They are tried before the built-in ones. */
  logParsers: Readonly<Record<string, LogParser>>;
  /** The node through which this one makes rpc calls, or one for Whitebeam nodes and one for Erlang nodes. */
  via: Caller | readonly Caller[] | undefined;
  /** Where the functions in `nodeInfoHandlers` run. */
  connectorNode: string | undefined;
  /** For each type of node information, the function that is given its spec and returns a node or a list of nodes. */
  nodeInfoHandlers: Readonly<Record<string, readonly [module: string, fn: string]>>;
}

export const DEFAULTS: ReplayerConfig = {
  ring: ['local'],
  workerPoolSize: 5,
  logParsers: {},
  via: undefined,
  connectorNode: undefined,
  nodeInfoHandlers: {},
};

export function checkConfig(config: ReplayerConfig): ReplayerConfig {
  checkOptions('replayer', config, configRules);
  return config;
}

export const workersRule: Rule = {
  expected: 'a whole number from 1 to 100,000',
  test: (count) => rules.limit.test(count) && (count as number) <= 100_000,
};

export const ringRule: Rule = {
  expected: 'the names of one or more different nodes, or { threads } with 1 to 256',
  test(ring) {
    if (Array.isArray(ring))
      return ring.length > 0 && ring.every(rules.text.test) && new Set(ring).size === ring.length;
    const threads = (ring as { threads?: number } | undefined)?.threads;
    return rules.limit.test(threads) && threads! <= 256;
  },
};

const eachValue = (expected: string, test: Rule['test']): Rule => ({
  expected: `an object whose values are each ${expected}`,
  test: (object) => rules.object.test(object) && Object.values(object as object).every(test),
});

const configRules: Record<keyof ReplayerConfig, Rule> = {
  ring: ringRule,
  workerPoolSize: workersRule,
  logParsers: eachValue(parserRule.expected, parserRule.test),
  via: {
    expected: 'a node from connectErlang, connectNats or startNode, or several',
    test: (via) => [via].flat().every((node) => typeof (node as Caller | null)?.rpc === 'function'),
  },
  connectorNode: rules.text,
  nodeInfoHandlers: eachValue(
    '[module, function]',
    (pair) => Array.isArray(pair) && pair.length === 2 && pair.every(rules.text.test),
  ),
};
