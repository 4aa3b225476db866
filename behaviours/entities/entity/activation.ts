import { summarize } from '../../../runtime/base/errors.js';
import { type EntityError, entityError, type EntityErrorCode } from '../errors.js';
import { copy } from '../format/copy.js';
import { encode } from '../format/values.js';
import type { Residents } from '../host/residents.js';
import type { Shard } from '../host/shard.js';
import type { Code } from './code.js';
import { Ledger } from './ledger.js';
import { type Message, Queue, type Ticket } from './message.js';
import { Outbox } from './outbox.js';
import { Runner } from './runner.js';
import { dueReminder, screen } from './screen.js';
import { loadRecord, receiptFor, UNANSWERED, whyUnstorable } from './storing.js';
import { type Answer, Turn } from './turn.js';

/** How long a key that has been let through a hold may go on beginning turns. */
const PASS = 10;

/**
 * One key in memory, under one epoch of its shard: its queue, its record, and the answers that wait for a commit. Turns
 * run ahead of the store, and those that finish during one commit share the next. It outlives a process that crashes.
 */
export class Activation {
  readonly key: string;
  readonly shard: Shard;
  readonly host: Residents;
  readonly code: Code;
  readonly queue = new Queue();
  readonly outbox = new Outbox();
  /** Present once the record has been read. */
  ledger: Ledger | undefined = undefined;
  turn: Turn | undefined = undefined;
  runner: Runner | undefined = undefined;
  /** Whether it is in the committer's list, or in a commit that is under way. */
  commit: 'none' | 'listed' | 'sent' = 'none';
  closed = false;
  /** When its last commit ended, on the monotonic clock. */
  usedAt = 0;
  /** Whether it has had a message since it was last considered for eviction. */
  touched = false;
  /** Until when it may begin turns although its shard is held. `Infinity` becomes a short while at the first. */
  passUntil = -Infinity;
  #leaving = false;
  #fault: EntityError | undefined = undefined;

  constructor(host: Residents, shard: Shard, key: string) {
    this.host = host;
    this.shard = shard;
    this.key = key;
    this.code = host.context.code;
  }

  /** Whether work that has begun is unfinished. */
  get working(): boolean {
    const continues = this.queue.first?.kind === 'continue';
    return this.turn !== undefined || this.commit !== 'none' || continues || this.outbox.owesReply;
  }

  get idle(): boolean {
    return this.queue.first === undefined && !this.working && this.runner?.process?.first === undefined;
  }

  receive(message: Message): void {
    const { outbox } = this;
    if (outbox.unsettled >= this.code.maxQueue && message.kind !== 'reminder' && message.kind !== 'continue') {
      this.forgetAbandoned();
      if (outbox.unsettled >= this.code.maxQueue) return message.reject(this.host.context.tooBusy(this.key));
    }
    if (this.closed) return message.bounce();
    if (this.#leaving) this.host.keep(this);
    this.#leaving = false;
    message.stage = 'queued';
    const ticket = outbox.open(message);
    if (ticket !== undefined) this.#lookUp(ticket);
    if (message.kind === 'continue') this.queue.unshift(message);
    else this.queue.push(message);
    if (this.queue.first === message) this.advance();
  }

  loaded(text: string | undefined): void {
    try {
      this.ledger = new Ledger(this.code, loadRecord(this.code, text));
    } catch (cause) {
      // Nothing is kept, so the next call reads again, and finds the record if it has been repaired.
      const error = this.error('unreadable', `cannot be read: ${summarize(cause)}`, cause);
      this.host.remove(this);
      for (const message of this.queue.extract(() => true)) this.outbox.close(message).reject(error);
      return;
    }
    this.advance();
  }

  /** Has the process take the next turn, if there is one that may begin. */
  advance(): void {
    if (this.turn !== undefined || this.runner?.ending || !this.#isReady()) return;
    if (this.runner === undefined) this.runner = new Runner(this);
    else this.runner.process?.schedule();
  }

  beginTurn(): Turn | undefined {
    if (this.runner!.ending || !this.#isReady()) return undefined;
    const message = this.queue.shift()!;
    const { record } = this.ledger!;
    const { clock } = this.host.context;
    if (this.passUntil === Infinity) this.passUntil = clock.monotonic() + PASS;
    message.stage = 'begun';
    const name = message.kind === 'reminder' ? dueReminder(record, Infinity)! : message.name;
    // A call with an id may be run again, and must not then see what its first handler did to the argument.
    const argument = message.id === undefined ? message.argument : copy(message.argument);
    return (this.turn = new Turn(this, message, name, argument, record.reminders));
  }

  /** Accepts what the turn did. If the state cannot be stored it throws, and nothing has been accepted. */
  endTurn(state: unknown): void {
    const turn = this.turn!;
    const { message, answer } = turn;
    let text: string | undefined;
    try {
      if (!turn.deletes) text = encode(state, this.code.maxSize);
    } catch (error) {
      throw this.fault('bad_state', `cannot store its state: ${whyUnstorable(this.code, 'state', error)}`);
    }
    this.turn = undefined;
    if (this.ledger!.update(text, turn.reminders) || message.id !== undefined) message.stage = 'wrote';
    if (message.id !== undefined) this.#remember(message, answer?.receipt ?? UNANSWERED);
    if (message.kind === 'call' && answer === undefined) this.outbox.defer(message);
    else this.outbox.hold(message, message.kind === 'reminder' || answer?.value);
    if (turn.others !== undefined) for (const [earlier, late] of turn.others) this.#answerLate(earlier, late);
    this.host.committer.add(this);
  }

  reply(turn: Turn, value: unknown): void {
    const { message } = turn;
    if (turn !== this.turn && !this.outbox.isDeferred(message)) return;
    try {
      const receipt = message.id === undefined ? undefined : receiptFor(this.code, value);
      turn.answer = { value: copy(value), receipt };
    } catch (error) {
      throw this.fault('bad_state', `cannot store its reply: ${whyUnstorable(this.code, 'reply', error)}`);
    }
    if (this.turn === undefined) this.#answerLate(message, turn.answer);
    else if (this.turn !== turn) (this.turn.others ??= []).push([message, turn.answer]);
  }

  /** Even the failure of a turn waits for a commit, since it may tell of a state that is stale or not yet stored. */
  runnerEnded(reason: unknown): void {
    const { turn, outbox } = this;
    this.turn = undefined;
    if (this.closed) return;
    if (turn !== undefined) {
      const error =
        reason === this.#fault && this.#fault !== undefined
          ? this.#fault
          : this.error('exited', `failed, and is as it was before: ${summarize(reason)}`, reason);
      const retries = turn.message.kind === 'reminder' && error.code !== 'unreadable';
      if (retries) this.host.context.reportRetry(this.key, turn.name, this.ledger!.postpone(turn.name, this.#now));
      outbox.hold(turn.message, undefined, retries ? undefined : error);
    }
    this.#fault = undefined;
    for (const message of outbox.takeAllDeferred()) outbox.hold(message, undefined, this.noReply(reason));
    for (const message of this.queue.extract(({ kind }) => kind === 'info' || kind === 'continue')) {
      outbox.close(message).bounce();
    }
    if (outbox.held.length > 0) this.host.committer.add(this);
  }

  runnerGone(): void {
    this.runner = undefined;
    if (this.#leaving) this.host.remove(this);
    else this.advance();
    this.shard.changed();
  }

  /** Leaves memory, unless a message comes while the process is ending. That one gets a new process. */
  passivate(): void {
    this.#leaving = true;
    this.outbox.forgetAbandoned();
    if (this.runner === undefined) this.host.remove(this);
    else this.runner.end({ shutdown: 'idle' }, false);
  }

  /** Ends with its shard. A commit that is under way settles its own messages. */
  close(reason: unknown): void {
    const { turn, outbox } = this;
    this.closed = true;
    const unsent = [...outbox.takeHeld(), ...outbox.takeAllDeferred(), ...(turn ? [turn.message] : [])];
    this.turn = undefined;
    this.runner?.end(reason, turn !== undefined);
    for (const message of unsent) this.refuse(message);
    for (const message of this.queue.extract(() => true)) outbox.close(message).bounce();
  }

  /** Tells a message that its turn will never be committed. One that was deferred has had an earlier commit. */
  refuse(message: Message): void {
    const error =
      message.stage === 'deferred'
        ? this.error('outcome_unknown', 'left this node before it had answered')
        : this.host.context.lost(this.key);
    this.outbox.close(message).reject(error);
  }

  /** Makes room. Those that have waited longest are first, so this need not search the queue. */
  forgetAbandoned(): void {
    while (this.queue.first?.waiting === false) this.outbox.close(this.queue.shift()!);
    // Until its first commit, a deferred call's ticket is all that says that its id has been applied.
    if (this.commit === 'none') this.outbox.forgetAbandoned();
    this.advance();
  }

  error(code: EntityErrorCode, what: string, cause?: unknown): EntityError {
    return entityError(code, this.code.name, this.key, what, cause);
  }

  /** An error to end the process with, which the caller gets as it is. Any other, an entity's too, becomes `exited`. */
  fault(code: EntityErrorCode, what: string, cause?: unknown): EntityError {
    return (this.#fault = this.error(code, what, cause));
  }

  noReply(cause?: unknown): EntityError {
    return this.error('no_reply', 'applied the call, but its process ended before it had answered', cause);
  }

  get #now(): number {
    return this.host.context.clock.now();
  }

  #isReady(): boolean {
    if (this.closed || this.ledger === undefined) return false;
    while (this.queue.first !== undefined) {
      const message = this.queue.first;
      if (message.ticket?.known === false || !this.host.mayBegin(this, message)) return false;
      if (screen(this, message)) return true;
    }
    return false;
  }

  #lookUp(ticket: Ticket): void {
    if (this.ledger !== undefined && this.ledger.record.ids === undefined) ticket.known = true;
    else this.host.reader.add(this, ticket);
  }

  #remember(message: Message, receipt: string): void {
    message.ticket!.receipt = receipt;
    this.ledger!.remember(message.id!, receipt, this.#now);
  }

  #answerLate(message: Message, { value, receipt }: Answer): void {
    const waiting = this.outbox.takeDeferred(message);
    if (waiting.length === 0) return;
    if (receipt !== undefined) this.#remember(waiting[0]!, receipt);
    for (const each of waiting) this.outbox.hold(each, copy(value));
    this.host.committer.add(this);
  }
}
