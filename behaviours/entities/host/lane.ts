import { type EntityError, entityError, reportDropped } from '../errors.js';
import type { Context } from './context.js';
import type { Request } from './request.js';
import type { Router } from './router.js';
import type { Owner } from './view.js';

/**
 * This node's messages for one shard. They go to one owner under one epoch at a time, and an owner that sends one back
 * sends back all that follow it. So the lane waits until each is accounted for, and then sends on what is left, in order.
 */
export class Lane {
  readonly shard: number;
  readonly #router: Router;
  readonly #context: Context;
  #owner: Owner | undefined = undefined;
  #open = false;
  /** Whether some of what was sent has come back, so that nothing may follow the rest. */
  #broken = false;
  /** An epoch that is known to be over, although the store may not say so yet. */
  #spent = -1;
  #sent = 0;
  /** Those that are at another node, each with a mark of its attempt. */
  readonly #abroad = new Map<Request, object>();
  readonly #waiting = new Set<Request>();
  readonly #waitingByKey = new Map<string, number>();
  #waitingSince = 0;
  #supersededAt: number | undefined = undefined;

  constructor(router: Router, shard: number) {
    this.#router = router;
    this.#context = router.context;
    this.shard = shard;
  }

  /** For how long messages have been waiting for an owner; -1 if none is. */
  get waited(): number {
    return this.#waiting.size === 0 ? -1 : this.#context.clock.monotonic() - this.#waitingSince;
  }

  /** Whether messages have been sent to an owner that has fallen silent. */
  get isStranded(): boolean {
    return this.#abroad.size > 0 && this.#router.peers.isSilent(this.#owner!.member);
  }

  get isUnsettled(): boolean {
    return this.#waiting.size > 0 || this.isStranded || this.#supersededAt !== undefined;
  }

  send(request: Request): void {
    if (this.#open) return this.#dispatch(request);
    const { key } = request;
    if (this.#waitingByKey.get(key)! >= this.#context.code.maxQueue)
      return this.#fail(request, this.#context.tooBusy(key));
    this.#wait(request);
  }

  /** Follows the latest news of the owner, and of whether it can be reached. */
  review(): void {
    const { peers, ownership } = this.#router;
    const owner = ownership.view.owners[this.shard];
    const isUsable = owner !== undefined && owner.epoch !== this.#spent && peers.reaches(owner.member);
    const isSame = owner?.epoch === this.#owner?.epoch;
    this.#open = false;
    if (this.#sent > 0 && (this.#broken || !isSame)) return void (isSame || this.#giveUpIfLate());
    this.#broken = false;
    this.#supersededAt = undefined;
    if (!isUsable) return;
    this.#owner = owner;
    this.#open = true;
    if (this.#waiting.size === 0) return;
    for (const request of [...this.#waiting].sort((a, b) => a.serial - b.serial)) {
      if (!this.#open) return;
      this.#leave(request);
      this.#dispatch(request);
    }
  }

  /** Ends a request, and says whether it had yet to end. */
  finish(request: Request): boolean {
    const { where } = request;
    if (where === 'done') return false;
    this.#leave(request);
    request.where = 'done';
    this.#router.finished(request);
    if (where !== 'waiting' && !this.#open && this.#sent === 0) this.review();
    return true;
  }

  bounced(request: Request): void {
    this.#spent = this.#owner!.epoch;
    this.#sendAgain(request);
  }

  /** Without an id, a message whose handler may have run is never sent again. */
  failed(request: Request, error: EntityError): void {
    const { code } = error;
    const isLost = code === 'moved' || code === 'store_unavailable' || code === 'outcome_unknown';
    if (!isLost || request.id === undefined) return this.#fail(request, error);
    request.uncertain ||= code === 'outcome_unknown';
    this.#sendAgain(request);
  }

  expired(request: Request): void {
    const { trouble, code } = this.#context;
    const { key, where, stage, timeout } = request;
    const hasBegun = request.uncertain || where === 'abroad' || (where === 'here' && stage !== 'queued');
    if (!hasBegun && trouble) return this.#fail(request, this.#context.storeDown(key, trouble.error));
    const error =
      hasBegun || where === 'here'
        ? entityError('timeout', code.name, key, `gave no reply to "${request.name}" in ${timeout} ms`, trouble?.error)
        : entityError('unavailable', code.name, key, `had no owner that could be reached in ${timeout} ms`);
    this.#fail(request, error);
  }

  /** Fails the messages that wait for an owner, and with `all` those at other nodes too. */
  abandon(refusal: (key: string) => EntityError, all: boolean): void {
    for (const request of [...this.#waiting]) this.#fail(request, refusal(request.key));
    for (const request of all ? [...this.#abroad.keys()] : []) {
      request.uncertain = true;
      this.#fail(request, refusal(request.key));
    }
  }

  #dispatch(request: Request): void {
    const { peers, residents } = this.#router;
    const { member, epoch } = this.#owner!;
    this.#sent++;
    if (member.holder === peers.holder) {
      request.where = 'here';
      return residents.deliver(this.shard, epoch, request);
    }
    const isCurrent = (): boolean => this.#abroad.get(request) === settlement;
    const settlement = {
      resolve: (value: unknown) => request.resolve(value),
      reject: (error: EntityError) => void (isCurrent() && this.failed(request, error)),
      bounce: () => void (isCurrent() && this.bounced(request)),
    };
    request.where = 'abroad';
    this.#abroad.set(request, settlement);
    const now = this.#context.clock.monotonic();
    request.madeAt ||= now;
    peers.send(member, epoch, request, Math.max(0, request.madeAt + request.timeout - now), settlement);
  }

  #sendAgain(request: Request): void {
    if (request.where === 'done') return;
    this.#open = false;
    this.#broken = true;
    this.#leave(request);
    this.#wait(request);
    if (this.#sent === 0) this.#router.ownership.hurry();
  }

  #wait(request: Request): void {
    const now = this.#context.clock.monotonic();
    const isFirst = this.#waiting.size === 0;
    request.where = 'waiting';
    request.madeAt ||= now;
    this.#waiting.add(request);
    this.#waitingByKey.set(request.key, (this.#waitingByKey.get(request.key) ?? 0) + 1);
    if (!isFirst) return this.#router.checkHope(this);
    this.#waitingSince = now;
    this.#router.ownership.hurry();
    this.#router.checkHope(this);
  }

  #leave(request: Request): void {
    const { where, key } = request;
    if (where === 'abroad') this.#abroad.delete(request);
    if (where !== 'waiting') return void this.#sent--;
    if (!this.#waiting.delete(request)) return;
    const others = this.#waitingByKey.get(key)! - 1;
    if (others === 0) this.#waitingByKey.delete(key);
    else this.#waitingByKey.set(key, others);
  }

  /** The last answers of an owner that has handed over may come after the news of it. One that is frozen sends none. */
  #giveUpIfLate(): void {
    const { clock, code, lease } = this.#context;
    this.#supersededAt ??= clock.monotonic();
    if (clock.monotonic() < this.#supersededAt + lease / 2 && !this.isStranded) return;
    for (const request of [...this.#abroad.keys()]) {
      this.failed(
        request,
        entityError('outcome_unknown', code.name, request.key, 'lost its owner before that answered'),
      );
    }
  }

  /** What is said of the last attempt holds for an earlier one only if an owner has looked for the id, and run it. */
  #fail(request: Request, error: EntityError): void {
    if (!this.finish(request)) return;
    const { code, entity, key, message, outcome } = error;
    if (request.uncertain && outcome === 'not_applied' && code !== 'exited' && code !== 'bad_state') {
      error = entityError('outcome_unknown', entity, key, `may have applied the call; then ${message}`, error);
    }
    if (request.onError !== undefined) request.onError(error);
    else reportDropped(this.#context.kernel, request, error);
  }
}
