import { inspect } from 'node:util';
import { summarize, WhitebeamError } from '../../base/errors.js';
import { envelope, NOTICE } from '../../messaging/envelope.js';
import { processOf } from '../../process/process-self.js';
import type { Self } from '../../process/self.js';
import type { Runtime } from '../../kernel/runtime.js';
import type { CallOptions } from '../../serve/call.js';
import { startTimer } from '../../time/timer.js';
import { checkOptions, checkValue, type Rule, rules } from '../../base/validate.js';
import { learnFrom } from './greeting.js';
import type { Network, NodeEvent } from './network.js';
import { networksOf } from './router.js';
import { callRemote } from '../signals/rpc.js';

/** What `multicall` gives: each node is in one of the two lists, in the order asked. */
export interface MulticallResult<Value> {
  replies: { node: string; value: Value }[];
  failures: { node: string; error: unknown }[];
}

/**
 * A runtime's membership of a cluster, on any transport. While it lasts, the pids of other nodes and names of the form
 * `{ name, node }` work with `send`, `link`, `monitor`, `exit`, `named` and the rest, and `pg` spans the nodes.
 */
export class ClusterNode implements AsyncDisposable {
  /** What the other nodes call this one. */
  readonly name: string;
  readonly runtime: Runtime;
  readonly #network: Network;
  #stopped: Promise<void> | undefined;

  /** @internal */
  constructor(network: Network) {
    this.#network = network;
    this.name = network.name;
    this.runtime = network.kernel.runtime;
    networksOf(network.kernel).add(network);
    network.kernel.afterStop.add(this.#stop);
  }

  /** The other nodes that are connected now. */
  nodes(): string[] {
    return [...this.#network.connections.values()].filter(({ state }) => state === 'open').map(({ node }) => node);
  }

  /**
   * Connects now, rather than at the first message, and resolves once the groups and global names of that node and of
   * its peers are known here. It fails with `noconnection` and the cause, or `timeout`.
   */
  async connect(node: string, options: { timeout?: number } = {}): Promise<void> {
    checkValue('connect: the node', node, rules.text);
    checkOptions('connect', options, { timeout: rules.duration });
    const { timeout = 10_000 } = options;
    const network = this.#network;
    const connection = network.connect(node);
    if (node === this.name) return;
    if (connection === undefined) throw unreachable(node, network.outage ?? 'no such node is known');
    return new Promise((resolve, reject) => {
      const finish = (error?: Error): void => {
        timer.cancel();
        network.listeners.delete(listener);
        if (error) reject(error);
        else resolve();
      };
      const learn = (): void => void learnFrom(network, node).then(() => finish());
      const listener = (event: NodeEvent): void => {
        if (event.node !== node) return;
        if (event.type === 'NODEUP') learn();
        else if (event.reason !== 'replaced') finish(unreachable(node, event.reason));
      };
      // A peer of that node which is slow to answer is no reason to fail.
      const late = (): void =>
        finish(
          this.nodes().includes(node)
            ? undefined
            : new WhitebeamError('timeout', `${node} did not answer in ${timeout} ms`),
        );
      const timer = startTimer(network.kernel, timeout, late);
      network.listeners.add(listener);
      if (connection.state === 'open') learn();
    });
  }

  /** Closes the connection to a node, and says whether there was one. */
  disconnect(node: string): boolean {
    const connection = this.#network.connections.get(node);
    connection?.lost('disconnected');
    return connection !== undefined;
  }

  /** Sends `self` a `NODEUP` or `NODEDOWN` message for each change from now on. Returns a function that ends that. */
  monitorNodes(self: Self): () => void {
    return this.#listen(self, (_, wasOpen) => wasOpen, false);
  }

  /** Sends `self` one `NODEDOWN` when the connection to `node` ends or cannot be made. Returns a cancelling function. */
  monitorNode(self: Self, node: string): () => void {
    checkValue('monitorNode: the node', node, rules.text);
    if (node === this.name || this.#network.connect(node) !== undefined) {
      return this.#listen(self, (event) => event.type === 'NODEDOWN' && event.node === node, true);
    }
    processOf(self).post(envelope(NOTICE, { type: 'NODEDOWN', node, reason: 'noconnection' } satisfies NodeEvent));
    return () => {};
  }

  /** Lets peers call the object's own functions as `module`. Returns a function that withdraws them. */
  expose(module: string, functions: object): () => void {
    return this.#network.exposed.add(module, functions);
  }

  /**
   * Calls a function on a node, and gives its result or throws what it threw. It fails with `undef` if the function
   * is not exposed, with `noconnection`, or with `timeout` (5000 ms by default).
   */
  async rpc<Value = unknown>(
    node: string,
    module: string,
    fn: string,
    args: readonly unknown[] = [],
    options?: CallOptions,
  ): Promise<Value> {
    checkValue('rpc: the node', node, rules.text);
    checkValue('rpc: the module', module, rules.text);
    checkValue('rpc: the function', fn, rules.text);
    checkValue('rpc: the arguments', args, rules.array);
    return callRemote(this.#network, node, module, fn, args, options) as Promise<Value>;
  }

  /** Makes the same rpc on several nodes at once. One that fails does not spoil the others. */
  async multicall<Value = unknown>(
    nodes: readonly string[],
    module: string,
    fn: string,
    args: readonly unknown[] = [],
    options?: CallOptions,
  ): Promise<MulticallResult<Value>> {
    checkValue('multicall: the nodes', nodes, rules.array);
    const outcomes = await Promise.allSettled(nodes.map((node) => this.rpc<Value>(node, module, fn, args, options)));
    const result: MulticallResult<Value> = { replies: [], failures: [] };
    outcomes.forEach((outcome, index) => {
      if (outcome.status === 'fulfilled') result.replies.push({ node: nodes[index]!, value: outcome.value });
      else result.failures.push({ node: nodes[index]!, error: outcome.reason });
    });
    return result;
  }

  /** Leaves the cluster. The runtime's processes go on, and see `noconnection`. */
  stop(): Promise<void> {
    return this.#stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  [inspect.custom](): string {
    return `Node(${this.name})`;
  }

  readonly #stop = (): Promise<void> => {
    const network = this.#network;
    networksOf(network.kernel).all.delete(network);
    network.kernel.afterStop.delete(this.#stop);
    return (this.#stopped ??= network.close());
  };

  #listen(self: Self, wanted: (event: NodeEvent, wasOpen: boolean) => boolean, once: boolean): () => void {
    const process = processOf(self);
    const { listeners } = this.#network;
    const listener = (event: NodeEvent, wasOpen: boolean): void => {
      if (!wanted(event, wasOpen)) return;
      process.post(envelope(NOTICE, event));
      if (once) cancel();
    };
    listeners.add(listener);
    const withdraw = self.defer(() => listeners.delete(listener));
    const cancel = (): void => (withdraw(), void listeners.delete(listener));
    return cancel;
  }
}

/** The rules for {@link Limits}. */
export const limitRules = { maxMessage: rules.limit, maxBuffered: rules.limit };

/** A time that one of Node's own timers is set to. */
export const periodRule: Rule = {
  expected: 'a number of milliseconds from 1 to 2,000,000,000',
  test: (value) => typeof value === 'number' && value >= 1 && value <= 2e9,
};

/** A name that is safe in a NATS subject and in a log line. */
export const nodeNameRule: Rule = {
  expected: 'up to 100 letters, digits, "_" and "-"',
  test: (value) => typeof value === 'string' && /^[\w-]{1,100}$/.test(value),
};

function unreachable(node: string, cause: unknown): WhitebeamError {
  const why = typeof cause === 'string' ? cause : summarize(cause);
  return new WhitebeamError('noconnection', `Cannot connect to ${node}: ${why}`, { cause });
}
