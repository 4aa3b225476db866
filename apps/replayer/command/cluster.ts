import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { defaultRuntime, hasCode } from '../../../index.js';
import type { ClusterNode } from '../../../runtime/distribution/index.js';
import { UsageError } from '../../../support/cli/index.js';
import { application } from '../application.js';
import { splitPair } from './reading.js';

export interface ClusterFlags {
  nats?: string;
  cluster?: string;
  name?: string;
  cookie?: string;
  connectorNode?: string;
  nodeInfoHandler?: string[];
}

export async function workerCommand(flags: ClusterFlags, signal: AbortSignal): Promise<void> {
  if (flags.nats === undefined) throw new UsageError('a worker needs --nats, the server on which its ring meets');
  try {
    // Before joining, so that no controller finds the node without its worker.
    const { exited } = await application.start();
    const node = await joinClusters(flags);
    process.stderr.write(`replayer: the worker ${node!.name} is ready\n`);
    const crash = exited.then((cause) => new Error('the replayer application has ended', { cause }));
    const end = signal.aborted || (await Promise.race([once(signal, 'abort'), crash]));
    if (end instanceof Error) throw end;
  } finally {
    await defaultRuntime().stop();
  }
}

/** Joins NATS and Erlang as the flags ask, sets the application up for rpc, and gives the node on NATS. */
export async function joinClusters(flags: ClusterFlags): Promise<ClusterNode | undefined> {
  const { nats: servers, cluster, cookie, connectorNode } = flags;
  const nodeInfoHandlers = Object.fromEntries((flags.nodeInfoHandler ?? []).map(parseHandler));
  const unique = `replayer_${randomBytes(4).toString('hex')}`;
  const via: ClusterNode[] = [];
  try {
    if (servers !== undefined) {
      const { connectNats } = await import('../../../runtime/distribution/transports/nats/index.js');
      via.push(await connectNats({ name: flags.name ?? unique, servers: servers.split(','), cluster }));
    }
    if (cookie) {
      const { connectErlang } = await import('../../../runtime/distribution/transports/erlang/index.js');
      via.push(await connectErlang({ name: unique, cookie }));
    }
  } catch (cause) {
    throw hasCode(cause, 'badarg') ? new UsageError(cause.message.replace(/^connect\w+: /, '--'), { cause }) : cause;
  }
  application.putConfig({ via, connectorNode, nodeInfoHandlers });
  return servers === undefined ? undefined : via[0];
}

function parseHandler(text: string): [string, [string, string]] {
  const cut = (part: string, mark: string) => splitPair('--node-info-handler', part, mark, 'type=module:function');
  const [type, handler] = cut(text, '=');
  return [type, cut(handler, ':')];
}
