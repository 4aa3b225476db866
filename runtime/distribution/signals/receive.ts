import { summarize, WhitebeamError } from '../../base/errors.js';
import type { Endpoint } from '../../identity/endpoint.js';
import { CALL, CAST, type Envelope, envelope, EXIT, INFO, NOTICE, SYSTEM } from '../../messaging/envelope.js';
import { endpointOf } from '../../identity/pid.js';
import { Process } from '../../lifecycle/process.js';
import { stopProcess } from '../../lifecycle/stop.js';
import type { Call } from '../../serve/call.js';
import type { Connection } from './connection.js';
import { RemoteCall } from './remote-call.js';
import { RemoteProcess } from './remote.js';
import { CLUSTER, type Id, RPC, type Signal, type Target, TRAPPED_EXIT, Undecodable } from './signals.js';
import { contextFor } from './trace.js';
import { answerGreeting, type Card } from '../membership/greeting.js';
import type { GroupDetails } from '../membership/shared-groups.js';

type Of<Op extends Signal['op']> = Signal & { op: Op };

/** Acts on a signal from a peer. */
export function receiveSignal(connection: Connection, signal: Signal): void {
  if ('body' in signal && signal.body instanceof Undecodable) return reject(connection, signal, signal.body.error);
  switch (signal.op) {
    case 'send': {
      if (signal.to === CLUSTER) return connection.network.transport?.hear?.(connection, signal.body);
      const kind = !signal.flag ? INFO : signal.name === TRAPPED_EXIT ? EXIT : NOTICE;
      return deliver(find(connection, signal.to), envelope(kind, signal.body));
    }
    case 'cast': {
      const item = envelope(CAST, signal.body, signal.name);
      const context = contextFor(connection.network.kernel, signal.extra);
      return deliver(find(connection, signal.to), context ? Object.assign(item, { context }) : item);
    }
    case 'call':
    case 'system':
      return serve(connection, signal);
    case 'stop':
      return stop(find(connection, signal.to), signal.body);
    case 'monitor':
      return monitor(connection, signal.id, find(connection, signal.to));
    case 'forget':
      return forget(connection, signal.id);
    case 'reply':
    case 'fail':
    case 'down':
      return answer(connection, signal);
    case 'group':
      return connection.groups.receive(
        signal.name,
        find(connection, signal.from)!,
        signal.body,
        signal.extra as GroupDetails | undefined,
      );
    default:
      return relate(connection, signal, find(connection, signal.from)!, find(connection, signal.to));
  }
}

/** A body that cannot be decoded fails its own call or message. An exit has to arrive, so the error is its reason. */
function reject(connection: Connection, signal: Extract<Signal, { body: unknown }>, cause: unknown): void {
  const { network, node } = connection;
  const message = `A message from ${node} could not be decoded on ${network.name}: ${summarize(cause)}`;
  const error = new WhitebeamError('bad_term', message, { cause });
  const { op } = signal;
  if (op === 'send' || op === 'cast' || op === 'group') return network.warn(message);
  if (op === 'call' || op === 'system') return connection.sendReason({ op: 'fail', id: signal.id, body: error });
  receiveSignal(connection, op === 'reply' ? { ...signal, op: 'fail', body: error } : { ...signal, body: error });
}

function find({ network }: Connection, target: Target): Endpoint | undefined {
  return typeof target === 'string' ? network.kernel.names.get(target) : endpointOf(network.pids.pidOf(target));
}

/** The sender is past telling, so a refusal can only be counted. */
function deliver(target: Endpoint | undefined, item: Envelope): void {
  if (target?.post(item) === false && target instanceof Process) target.bound!.dropped++;
}

function serve(connection: Connection, { op, id, to, from, name, body, extra }: Of<'call' | 'system'>): void {
  const { network } = connection;
  if (to === CLUSTER) return connection.send({ op: 'reply', id, body: answerGreeting(connection, body as Card) });
  const target = to === RPC ? network.exposed : find(connection, to);
  if (target === undefined) return connection.send({ op: 'down', id, body: 'noproc' });
  const call = new RemoteCall(connection, id, op === 'call' ? CALL : SYSTEM, name, body, target);
  call.pid = from && network.pids.pidOf(from);
  call.context = contextFor(network.kernel, extra);
  try {
    if (op === 'system' && target instanceof Process && target.program?.serves === false) {
      throw new WhitebeamError('badarg', `${target.toString()} is a plain process, and sys needs a behaviour`);
    }
    if (!target.post(call)) call.refuse();
  } catch (error) {
    call.fail(error);
  }
}

/** The peer keeps the deadline. */
function stop(target: Endpoint | undefined, reason: unknown): void {
  if (target?.alive) void stopProcess(target, reason, Infinity);
}

function monitor(connection: Connection, id: Id, target: Endpoint | undefined): void {
  const down = (body: unknown): void => {
    connection.served.delete(id);
    connection.sendReason({ op: 'down', id, body });
  };
  if (target === undefined) return down('noproc');
  const watcher = { down };
  connection.served.set(id, { target, watcher });
  target.watch(watcher);
}

function forget({ served }: Connection, id: Id): void {
  const entry = served.get(id);
  served.delete(id);
  entry?.target.unwatch(entry.watcher);
}

function answer(connection: Connection, { op, id, body }: Of<'reply' | 'fail' | 'down'>): void {
  const entry = connection.answered(id);
  if (entry === undefined) return;
  const call = entry.watcher as Call;
  if (op === 'down') {
    entry.target?.exited(body);
    return entry.watcher.down(body);
  }
  if (op === 'fail') return call.fail(body);
  try {
    call.reply(body);
  } catch (error) {
    // The call came from yet another node, to which this reply cannot cross.
    call.fail(error);
  }
}

/**
 * Links and exits. `from` is the stand-in for a process on the peer, except for an isolated process, which has a
 * record of its own here that keeps its links.
 */
function relate(
  connection: Connection,
  signal: Of<'link' | 'unlink' | 'unlinked' | 'exit'>,
  from: Endpoint,
  to: Endpoint | undefined,
): void {
  if (to === undefined) return;
  const { links } = connection;
  const remote = from instanceof RemoteProcess;
  if (signal.op === 'unlinked') return links.finishUnlink(from, to, signal.id);
  if (signal.op === 'link') {
    if (remote && !links.accept(from, to)) return;
    if (!remote) from.link(to);
    return to.alive ? to.link(from) : from.signal(to, 'noproc', true);
  }
  if (signal.op === 'unlink') {
    if (!remote) from.unlink(to);
    if (!remote || links.remove(from, to)) to.unlink(from);
    return connection.send({ op: 'unlinked', id: signal.id, from: signal.to, to: signal.from });
  }
  // An isolated process's record tells its links itself.
  if (signal.flag && !(remote && links.remove(from, to))) return;
  if (signal.flag) (from as RemoteProcess).exited(signal.body);
  to.signal(from, signal.body, signal.flag);
}
