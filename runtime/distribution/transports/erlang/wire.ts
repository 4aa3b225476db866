import { summarize, WhitebeamError } from '../../../base/errors.js';
import type { Connection } from '../../signals/connection.js';
import type { Signal, Wire } from '../../signals/signals.js';
import { decodeSignal, encodeSignal } from '../../codecs/values/frames.js';
import { Beam } from '../beam/beam.js';
import { greet } from '../../membership/greeting.js';
import type { Channel } from './channel.js';
import type { Peer } from './handshake.js';
import { Tunnel } from './tunnels.js';
import { receiveFromBeam } from '../beam/inbound.js';
import { sendToBeam } from '../beam/outbound.js';

export interface WireSettings {
  tickTime: number;
  handshakeTimeout: number;
  elixir: boolean;
}

/** A node written in C answers ticks too, so an answer that follows another this soon would go to and fro for ever. */
const TICK_ECHO = 100;

/** One connection by Erlang distribution, from the first attempt to its end. */
export class ErlangWire implements Wire {
  /** Aborted when this node's own attempt to connect is no longer wanted. */
  readonly dialling = new AbortController();
  peer: Peer | undefined;
  /** Present if the peer is no Whitebeam node. */
  beam: Beam | undefined;
  readonly #connection: Connection;
  readonly #settings: WireSettings;
  readonly #onClose: (reason: unknown) => void;
  #channel: Channel | undefined;
  /** Who the peer is, and so what language it speaks, is not known before the handshake. */
  #early: Buffer[] = [];
  #earlyBytes = 0;
  #lastAnswer = -Infinity;
  #timer: NodeJS.Timeout;

  constructor(connection: Connection, settings: WireSettings, onClose: (reason: unknown) => void) {
    const { handshakeTimeout } = settings;
    this.#settings = settings;
    this.#onClose = onClose;
    this.#connection = connection;
    const late = (): void => connection.lost(new WhitebeamError('timeout', `no handshake in ${handshakeTimeout} ms`));
    this.#timer = setTimeout(late, handshakeTimeout);
  }

  get buffered(): number {
    return this.#channel?.buffered ?? this.#earlyBytes;
  }

  get isTunnelled(): boolean {
    return this.#channel?.socket instanceof Tunnel;
  }

  send(signal: Signal): void {
    if (this.beam !== undefined) return sendToBeam(this.beam, signal);
    const frame = encodeSignal(signal, this.#connection, 4);
    if (this.#channel !== undefined) return this.#channel.write(frame);
    this.#early.push(frame);
    this.#earlyBytes += frame.length;
  }

  /** Takes over a channel whose handshake is done. */
  adopt(channel: Channel, peer: Peer): void {
    const connection = this.#connection;
    const { network } = connection;
    this.#channel = channel;
    this.peer = peer;
    const beam = (this.beam = peer.native
      ? undefined
      : new Beam(connection, peer, this.#settings.elixir, (frame) => channel.write(frame)));
    const refused = this.#early.splice(0).flatMap((frame) => this.#sendEarly(channel, frame));
    this.#keepTicking(channel, this.#settings.tickTime);
    connection.opened();
    if (peer.native) void greet(connection);
    else connection.learnt();
    for (const report of refused) report();
    const onFrame = (frame: Buffer, excess?: Error): void => {
      if (frame.length === 0) return this.#answerTick(channel);
      if (beam === undefined) connection.receive(decodeSignal(frame, 0, network));
      else receiveFromBeam(beam, frame, excess);
    };
    channel.skipsLargeFrames = !peer.native;
    if (connection.state === 'open') channel.stream(network.maxMessage, onFrame, (error) => this.#broke(error));
  }

  close(reason: unknown): void {
    clearTimeout(this.#timer);
    this.dialling.abort();
    this.#channel?.end();
    this.#onClose(reason);
  }

  /** Gives what is to be done, once the order of the rest is safe, about a value that has no Erlang form. */
  #sendEarly(channel: Channel, frame: Buffer): (() => void)[] {
    const connection = this.#connection;
    if (this.beam === undefined) return (channel.write(frame), []);
    const signal = decodeSignal(frame, 4, connection.network);
    try {
      if (signal.op === 'exit' || signal.op === 'stop') connection.sendReason(signal);
      else this.send(signal);
      return [];
    } catch (error) {
      if ('id' in signal) return [() => connection.receive({ op: 'fail', id: signal.id, body: error })];
      return [() => connection.network.warn(`A message to ${connection.node} was dropped: ${summarize(error)}`)];
    }
  }

  /** A peer that cannot greet does not ask for signs of life either, and its tick time may be the shorter. */
  #answerTick(channel: Channel): void {
    const now = performance.now();
    if (this.#connection.card !== undefined || now - this.#lastAnswer < TICK_ECHO) return;
    this.#lastAnswer = now;
    channel.write(Buffer.alloc(4));
  }

  /** Counts silent quarters rather than time, so that a pause of this node's own condemns no peer. */
  #keepTicking(channel: Channel, tickTime: number): void {
    let silent = 0;
    clearTimeout(this.#timer);
    this.#timer = setInterval(() => {
      silent = channel.heard ? 0 : silent + 1;
      channel.heard = false;
      // Its tick time may be the longer.
      if (silent === 2 && this.peer!.monitors) void this.#connection.ping();
      if (silent < 4) channel.write(Buffer.alloc(4));
      else channel.fail(new WhitebeamError('timeout', `nothing was heard for ${tickTime} ms`));
    }, tickTime / 4);
  }

  #broke(error: Error): void {
    const { network, node } = this.#connection;
    const ordinary = error instanceof WhitebeamError ? error.code === 'noconnection' : 'syscall' in error;
    if (!ordinary) network.warn(`The connection to ${node} was closed: ${error.message}`);
    this.#connection.lost(error);
  }
}
