import { WhitebeamError } from '../../../base/errors.js';
import type { Network } from '../../membership/network.js';
import type { Connection } from '../../signals/connection.js';
import type { PidCodec } from '../../signals/pids.js';
import { Refusal } from '../refusal.js';
import { type Id, type PidRef, RPC, type Signal, type Target, Undecodable } from '../../signals/signals.js';
import { Decoder } from '../terms/decode.js';
import { Encoder } from '../terms/encode.js';
import { pack } from './pack.js';
import { malformed, pidRef, text, unpack } from './unpack.js';

/**
 * A signal between Whitebeam nodes: `[op, body, id, to, name, from, flag, extra]`, without the parts missing at its end.
 * A node passes over parts that it does not know, so that is where the protocol can grow.
 */
export type Frame = unknown[];

/** Each op, by its number in the protocol, with the parts that it must have. */
const OPS = [
  ['send', 'to'],
  ['cast', 'to', 'name'],
  ['call', 'id', 'to', 'name'],
  ['system', 'id', 'to', 'name'],
  ['stop', 'to'],
  ['monitor', 'id', 'to'],
  ['forget', 'id'],
  ['reply', 'id'],
  ['fail', 'id'],
  ['down', 'id'],
  ['link', 'from', 'to'],
  ['unlink', 'id', 'from', 'to'],
  ['unlinked', 'id', 'from', 'to'],
  ['exit', 'from', 'to'],
  ['group', 'from', 'name'],
] as const;

const NUMBERS = Object.fromEntries(OPS.map(([op], number) => [op, number]));

interface Parts {
  op: Signal['op'];
  body?: unknown;
  id?: Id;
  to?: Target;
  name?: string;
  from?: PidRef;
  flag?: boolean;
  extra?: unknown;
}

/** Throws a `badarg` that names the path of whatever cannot cross. */
export function toFrame(signal: Signal, pids: PidCodec, threads: boolean): Frame {
  const { op, body, id, to, name, from, flag, extra } = signal as Parts;
  try {
    const frame = [
      NUMBERS[op],
      pack(body, pids, threads),
      id,
      to,
      name,
      from,
      flag,
      extra && pack(extra, pids, threads),
    ];
    while (frame[frame.length - 1] === undefined) frame.pop();
    return frame;
  } catch (error) {
    throw refusalOf(error, signal, threads ? 'another thread' : 'another node');
  }
}

export function fromFrame(frame: Frame, pids: PidCodec): Signal {
  const shape = typeof frame[0] === 'number' ? OPS[frame[0]] : undefined;
  if (shape === undefined) throw malformed('a signal');
  const [, body, id, to, name, from, flag, extra] = frame;
  const parts: Parts = {
    op: shape[0],
    body: unpackBody(body, pids),
    id: typeof id === 'number' ? id : undefined,
    to: to === undefined ? undefined : Array.isArray(to) ? pidRef(to) : text(to),
    name: name === undefined ? undefined : text(name),
    from: from === undefined ? undefined : pidRef(from),
    flag: flag === true,
    extra: extra && unpackExtra(extra, pids),
  };
  for (let at = 1; at < shape.length; at++)
    if (parts[shape[at] as keyof Parts] === undefined) throw malformed(shape[at]!);
  if (parts.op === 'group' && !((parts.body as number) >= 0 && (parts.body as number) < 2 ** 16))
    throw malformed('a count');
  return parts as Signal;
}

/** A signal as bytes for another machine, after `reserved` bytes that are left for a header. */
export function encodeSignal(signal: Signal, connection: Connection, reserved: number): Buffer {
  const frame = toFrame(signal, connection.network.pids, false);
  try {
    return checkSize(new Encoder(undefined, reserved).write(frame).bytes, reserved, connection);
  } catch (error) {
    // A path through the packed value would mean nothing to the sender.
    throw refusalOf(error instanceof Refusal ? new Refusal(error.what) : error, signal, 'another node');
  }
}

/** Throws on anything malformed. */
export function decodeSignal(bytes: Buffer, offset: number, network: Network): Signal {
  const frame = new Decoder(bytes, offset, 0).readLast();
  if (!Array.isArray(frame)) throw malformed('a signal');
  return fromFrame(frame, network.pids);
}

export function checkSize(bytes: Buffer, reserved: number, { maxMessage }: Connection): Buffer {
  if (bytes.length - reserved <= maxMessage) return bytes;
  throw new WhitebeamError('badarg', `A message of ${bytes.length - reserved} bytes is over maxMessage, ${maxMessage}`);
}

/** The sender's error for a refusal from inside a signal's body. */
export function refusalOf(error: unknown, signal: Signal, destination: string): unknown {
  if (!(error instanceof Refusal)) return error;
  const isRpc = signal.op === 'call' && signal.to === RPC;
  // The arguments of an rpc are the third part of its body.
  if (isRpc && error.steps.at(-1) === '[2]') error.steps.pop();
  const subject = isRpc ? 'args' : signal.op === 'send' ? 'message' : signal.op === 'reply' ? 'reply' : 'argument';
  return error.toError(subject, destination);
}

/** A peer on a later Node may send what this one cannot make, such as a regular expression with a new flag. */
function unpackBody(packed: unknown, pids: PidCodec): unknown {
  try {
    return unpack(packed, pids);
  } catch (error) {
    return new Undecodable(error);
  }
}

/** Every signal has its meaning without this part. */
function unpackExtra(packed: unknown, pids: PidCodec): unknown {
  const extra = unpackBody(packed, pids);
  return extra instanceof Undecodable ? undefined : extra;
}
