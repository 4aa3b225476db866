import { AsyncResource } from 'node:async_hooks';
import { ignore } from '../../../runtime/base/promises.js';
import { type EntityError, entityError, reportDropped } from '../errors.js';
import { copy } from '../format/copy.js';
import type { EntityCallOptions } from '../types.js';
import { DEFAULT_CALL_TIMEOUT } from '../../../runtime/serve/call.js';
import type { Context } from './context.js';
import { Lane } from './lane.js';
import type { Ownership } from './ownership.js';
import type { Peers } from './peers.js';
import { SHARDS } from './placement.js';
import { Request } from './request.js';
import type { Residents } from './residents.js';

/** The most calls and casts that one node has unanswered, for all the keys of a definition. */
const MOST_PENDING = 200_000;

/** Takes this node's calls and casts to the owners of their keys. */
export class Router {
  readonly context: Context;
  readonly residents: Residents;
  readonly peers: Peers;
  readonly ownership: Ownership;
  pending = 0;
  /** Whether new messages are refused, and none may wait for an owner unless another node could be that. */
  closed = false;
  readonly #lanes: Lane[];
  #wanted = new Set<number>();
  #abandoned = false;
  #casts = 0;
  #serial = 0;
  #onFinished: (request: Request) => void = ignore;

  constructor(context: Context, residents: Residents, peers: Peers, ownership: Ownership) {
    this.context = context;
    this.residents = residents;
    this.peers = peers;
    this.ownership = ownership;
    this.#lanes = Array.from({ length: SHARDS }, (_, shard) => new Lane(this, shard));
  }

  call(shard: number, key: string, name: string, argument: unknown, options?: EntityCallOptions): Promise<unknown> {
    const request = this.#make(
      shard,
      'call',
      key,
      name,
      argument,
      options?.id,
      options?.timeout ?? DEFAULT_CALL_TIMEOUT,
    );
    request.pid = options?.self?.pid;
    const promise = new Promise((resolve, reject) => {
      request.onValue = resolve;
      request.onError = reject;
    });
    const signal = options?.signal;
    if (signal !== undefined) {
      const abort = (): void => void (request.lane.finish(request) && request.onError!(signal.reason));
      signal.addEventListener('abort', abort);
      request.unheed = () => signal.removeEventListener('abort', abort);
    }
    this.context.kernel.timers.addTimeout(request);
    request.lane.send(request);
    return promise;
  }

  /** A cast has no deadline. It throws if it is refused at once, as a server's does; a later loss is logged. */
  cast(shard: number, key: string, name: string, argument: unknown): void {
    const request = this.#make(shard, 'cast', key, name, argument, undefined, Infinity);
    let refusal: EntityError | undefined;
    this.#casts++;
    request.onError = (error) => (refusal = error as EntityError);
    request.lane.send(request);
    request.onError = undefined;
    if (refusal?.code === 'mailbox_full') throw refusal;
    if (refusal !== undefined) reportDropped(this.context.kernel, request, refusal);
  }

  finished(request: Request): void {
    this.pending--;
    if (request.kind === 'cast') this.#casts--;
    this.context.kernel.timers.remove(request);
    request.unheed?.();
    this.#onFinished(request);
  }

  /** Resolves when the messages that are pending now, or only the casts among them, have ended. */
  flush(onlyCasts: boolean): Promise<void> {
    const last = this.#serial;
    let left = onlyCasts ? this.#casts : this.pending;
    return new Promise((resolve) => {
      if (left === 0) return resolve();
      this.#onFinished = ({ serial, kind }) => {
        if (serial <= last && (!onlyCasts || kind === 'cast') && --left === 0) resolve();
      };
    });
  }

  review(): void {
    for (const lane of this.#lanes) {
      lane.review();
      this.checkHope(lane);
    }
  }

  /** Fails what waits in a lane, if no owner can ever come. */
  checkHope(lane: Lane): void {
    const isHopeless = this.#abandoned || (this.closed && this.peers.successors(this.ownership.view).length === 0);
    if (isHopeless || this.context.storeIsClosed) lane.abandon((key) => this.#refusal(key), false);
  }

  /** Fails all that is not in the hands of an entity here. */
  abandon(): void {
    this.closed = this.#abandoned = true;
    for (const lane of this.#lanes) lane.abandon((key) => this.#refusal(key), true);
  }

  get isWaiting(): boolean {
    return this.#lanes.some((lane) => lane.isUnsettled);
  }

  /** The shards whose calls cannot get to their owner. Unless that is sure, they first wait a while. */
  wants(): number[] {
    const { node, lease } = this.context;
    const wanted = this.#lanes.filter(({ shard, waited, isStranded }) => {
      const member = this.ownership.view.owners[shard]?.member;
      if ((waited < 0 && !isStranded) || member?.holder === this.peers.holder) return false;
      // A shard that has been released in answer is still wanted, or its old owner would take it back.
      if (member === undefined && this.#wanted.has(shard)) return true;
      if (waited >= lease / 2 || isStranded || node === undefined) return true;
      return member !== undefined && (member.node === undefined || this.peers.isSilent(member));
    });
    this.#wanted = new Set(wanted.map(({ shard }) => shard));
    return [...this.#wanted];
  }

  #make(
    shard: number,
    kind: 'call' | 'cast',
    key: string,
    name: string,
    argument: unknown,
    id: string | undefined,
    timeout: number,
  ): Request {
    const entity = this.context.code.name;
    if (this.pending >= MOST_PENDING) {
      throw entityError('mailbox_full', entity, key, `is refused, as this node has ${MOST_PENDING} messages waiting`);
    }
    const request = new Request(this.#lanes[shard]!, ++this.#serial, kind, key, name, copy(argument), id, timeout);
    if (this.context.kernel.carryContext) request.context = new AsyncResource('WhitebeamCall');
    this.pending++;
    return request;
  }

  #refusal(key: string): EntityError {
    const { storeIsClosed, trouble, code } = this.context;
    if (storeIsClosed) return this.context.storeDown(key, trouble?.error);
    return entityError('noproc', code.name, key, 'cannot be reached from this node, which has stopped');
  }
}
