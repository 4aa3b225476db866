import { createHash, randomBytes, randomInt, timingSafeEqual } from 'node:crypto';
import { hasCode, WhitebeamError } from '../../../base/errors.js';
import type { Abilities } from '../beam/beam.js';
import type { Channel } from './channel.js';

export interface Identity {
  name: string;
  creation: number;
  cookie: string;
}

export interface Peer extends Abilities {
  name: string;
  /** It is a Whitebeam node too, so JavaScript values can cross as they are. */
  native: boolean;
  creation: number;
}

/** What this node does about an attempt of its own to reach a node that is calling in. */
export type Greeting = 'ok' | 'ok_simultaneous' | 'nok';

/** Connects by the handshake of version 6. Gives `undefined` if the peer prefers the connection that it is making. */
export async function initiate(channel: Channel, self: Identity, wanted: string): Promise<Peer | undefined> {
  channel.say(...introduction(self));
  const answer = await expect(channel, 's', 1).catch((cause: unknown) => {
    if (!hasCode(cause, 'noconnection') && !hasCode(cause, 'ECONNRESET') && !hasCode(cause, 'too_large')) throw cause;
    throw refused(
      `${(cause as Error).message}; do both use TLS, with certificates that the other trusts, or neither?`,
      cause,
    );
  });
  const status = answer.toString('latin1');
  if (status === 'nok') return undefined;
  // The peer has not yet noticed that our earlier connection is gone.
  if (status === 'alive') channel.say(Buffer.from('strue'));
  else if (status !== 'ok' && status !== 'ok_simultaneous') throw refused(`it answered ${JSON.stringify(status)}`);
  const challenge = await expect(channel, 'N', 18);
  const peer = readPeer(challenge, 16);
  if (peer.name !== wanted) throw refused(`the node there is ${peer.name}`);
  const ours = randomBytes(4);
  channel.say(Buffer.from('r'), ours, digest(self, challenge.subarray(8)));
  const proof = await channel.next().catch((cause: unknown) => {
    throw refused('it closed the connection at the cookie check; are the cookies the same?', cause);
  });
  if (proof.equals(TAKEN)) throw refused(`it is connected to another node named ${self.name}`);
  verify(self, ours, proof.subarray(1));
  return peer;
}

/** The other side of {@link initiate}. Gives `undefined` if `greet` turned the peer away. */
export async function accept(
  channel: Channel,
  self: Identity,
  greet: (name: string) => Greeting,
  isTaken: (peer: Peer) => Promise<boolean>,
): Promise<Peer | undefined> {
  const request = await expect(channel, 'N', 14);
  const wantsName = (request.readBigUInt64BE(0) & NAME_ME) !== 0n;
  const peer = readPeer(request, 12, wantsName);
  if (peer.name === self.name) throw refused('it has the name of this node');
  const status = greet(peer.name);
  channel.say(...(wantsName ? naming(peer) : [Buffer.from(`s${status}`)]));
  if (status === 'nok') return undefined;
  const ours = randomBytes(4);
  channel.say(...introduction(self, ours, wantsName ? NAME_ME : 0n));
  const reply = await expect(channel, 'r', 20);
  verify(self, ours, reply.subarray(4));
  if (await isTaken(peer)) {
    channel.say(TAKEN);
    throw refused(`another node is connected as ${peer.name}`);
  }
  channel.say(Buffer.from('a'), digest(self, reply));
  return peer;
}

/** What OTP 25 to 29 require of a peer, and this node of its own. */
const REQUIRED = {
  extendedReferences: 1n << 2n,
  funTags: 1n << 4n,
  newFunTags: 1n << 7n,
  extendedPidsPorts: 1n << 8n,
  exportPtrTag: 1n << 9n,
  bitBinaries: 1n << 10n,
  newFloats: 1n << 11n,
  utf8Atoms: 1n << 16n,
  mapTag: 1n << 17n,
  bigCreation: 1n << 18n,
  handshake23: 1n << 24n,
  unlinkId: 1n << 25n,
  mandatory25Digest: 1n << 26n,
  v4NodeContainers: 1n << 34n,
};

/** Leaving out `published` makes the node hidden. With no atom cache or fragments, each frame stands alone. */
const OFFERED = {
  monitor: 1n << 3n,
  monitorName: 1n << 5n,
  unicodeIo: 1n << 12n,
  smallAtomTags: 1n << 14n,
  spawn: 1n << 32n,
  alias: 1n << 35n,
  altact: 1n << 37n,
  nativeRecords: 1n << 38n,
};

const NAME_ME = 1n << 33n;

/** Stands in for the last proof. A real node takes it as any other refusal. */
const TAKEN = Buffer.from('staken');

const FLAGS = Object.values({ ...REQUIRED, ...OFFERED }).reduce((all, flag) => all | flag);

/** The protocol has a peer ignore whatever follows the name, which is how two Whitebeam nodes find each other out. */
const NATIVE = Buffer.from('whitebeam/1');

function introduction({ name, creation }: Identity, challenge: Buffer = Buffer.alloc(0), more = 0n): Buffer[] {
  const flags = Buffer.alloc(8);
  flags.writeBigUInt64BE(FLAGS | more);
  const rest = Buffer.alloc(6);
  rest.writeUInt32BE(creation);
  rest.writeUInt16BE(Buffer.byteLength(name), 4);
  return [Buffer.from('N'), flags, challenge, rest, Buffer.from(name), NATIVE];
}

/** The answer to a node that has asked for a name. */
function naming({ name, creation }: Peer): Buffer[] {
  const numbers = Buffer.alloc(6);
  numbers.writeUInt16BE(Buffer.byteLength(name));
  numbers.writeUInt32BE(creation, 2);
  return [Buffer.from('snamed:'), numbers.subarray(0, 2), Buffer.from(name), numbers.subarray(2)];
}

/** A node that wants a name gives only its host. */
function readPeer(message: Buffer, at: number, wantsName = false): Peer {
  const end = at + 2 + message.readUInt16BE(at);
  const name = (wantsName ? `${randomBytes(8).toString('hex')}@` : '') + message.toString('utf8', at + 2, end);
  if (end > message.length || !isNodeName(name)) throw refused('it gave no valid name');
  const needed = REQUIRED.unlinkId | REQUIRED.v4NodeContainers;
  if ((message.readBigUInt64BE(0) & needed) !== needed) throw refused(`${name} is older than OTP 24`);
  const creation = wantsName ? randomInt(4, 2 ** 31) : message.readUInt32BE(at - 4);
  const has = (flag: bigint): boolean => (message.readBigUInt64BE(0) & flag) !== 0n;
  const abilities = {
    altact: has(OFFERED.altact),
    records: has(OFFERED.nativeRecords),
    monitors: has(OFFERED.monitorName),
  };
  return { name, creation, ...abilities, native: message.subarray(end).equals(NATIVE) };
}

/** Whether `name` has the form `name@host`. */
export function isNodeName(name: unknown): name is string {
  return typeof name === 'string' && name.length <= 255 && /^[\w-]+@[\w.:-]+$/.test(name);
}

async function expect(channel: Channel, tag: string, length: number): Promise<Buffer> {
  const frame = await channel.next();
  if (frame[0] !== tag.charCodeAt(0) || frame.length <= length)
    throw refused('it does not speak version 6 of the protocol');
  return frame.subarray(1);
}

function digest({ cookie }: Identity, challenge: Buffer): Buffer {
  return createHash('md5')
    .update(`${cookie}${challenge.readUInt32BE(0)}`, 'latin1')
    .digest();
}

function verify(self: Identity, challenge: Buffer, proof: Buffer): void {
  if (proof.length !== 16 || !timingSafeEqual(proof, digest(self, challenge))) throw refused('its cookie is another');
}

function refused(why: string, cause?: unknown): WhitebeamError {
  return new WhitebeamError('noconnection', why, cause === undefined ? undefined : { cause });
}
