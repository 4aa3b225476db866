import { CALL, CAST, type Envelope } from '../../runtime/messaging/envelope.js';
import { fail, terminate } from '../../runtime/lifecycle/exit.js';
import type { Process } from '../../runtime/lifecycle/process.js';
import { ignore } from '../../runtime/base/promises.js';
import { Behaviour, type Redaction } from '../../runtime/serve/behaviour.js';
import type { Call } from '../../runtime/serve/call.js';
import { nact, type NactRef } from './package.js';
import { type Compose, refTo } from './refs.js';

/** An actor's code and nact's own properties, with their types forgotten. */
export interface ActorCode extends Redaction<unknown> {
  reducer: (state: unknown, message: unknown, context: object) => unknown;
  properties: object;
  persistence?: { engine: object; key: (argument: unknown) => string };
}

/** Sent behind a persistent actor's recovery, to learn that it is over. */
const READY = Symbol('ready');

/**
 * Runs a real nact actor as a process. The process's mailbox feeds the actor one message at a time, so bounds, `sys`
 * and crash reports work as for a server. Each has a nact system of its own, which ends with it.
 */
export class Actor extends Behaviour {
  readonly #code: ActorCode;
  #ref!: NactRef;
  /** The message that the actor has been given: the sender that marks it, its real sender, and the end of the wait. */
  #inHand: { mark: NactRef; sender: NactRef | undefined; done: () => void } | undefined;
  #replacement: { state: unknown } | undefined;

  constructor(process: Process, code: ActorCode) {
    super(process);
    this.#code = code;
  }

  get kind(): string {
    return 'nact_actor';
  }

  protected get redaction(): ActorCode {
    return this.#code;
  }

  override writeState(state: unknown): void {
    this.state = state;
    this.#replacement = { state };
  }

  protected init(argument: unknown): Promise<void> {
    const { properties, persistence } = this.#code;
    const system = persistence ? nact.start(nact.configurePersistence(persistence.engine)) : nact.start();
    this.self.defer(() => nact.stop(system));
    const { initialState = persistence ? undefined : argument, afterStop = ignore } = properties as {
      initialState?: unknown;
      afterStop?: Hook;
    };
    const settings = {
      ...properties,
      initialState,
      // The supervisor decides what follows a crash. The promise keeps nact from acting on it too.
      onCrash: (_message: unknown, error: unknown) => (fail(this.process, error), new Promise(ignore)),
      afterStop: (state: unknown, context: unknown) => {
        terminate(this.process, 'normal');
        new Promise((resolve) => resolve(afterStop(state, context))).catch((error) => fail(this.process, error));
      },
    };
    this.#ref = persistence
      ? nact.spawnPersistent(system, this.#reduce, persistence.key(argument), 'actor', settings)
      : nact.spawn(system, this.#reduce, 'actor', settings);
    return this.#feed(READY, undefined);
  }

  protected handle(item: Envelope): Promise<void> {
    if (item.kind === CAST) {
      const { message, sender } = item.body as { message: unknown; sender?: NactRef };
      return this.#feed(message, sender);
    }
    if (item.kind !== CALL) return this.#feed(item.body, undefined);
    const sender = refTo({ dispatch: (answer) => (item as Call).reply(answer) });
    return this.#feed(typeof item.body === 'function' ? (item.body as Compose)(sender) : item.body, sender);
  }

  protected terminate(): void {}

  #feed(message: unknown, sender: NactRef | undefined): Promise<void> {
    // A reference of its own marks the message, since nact code may also dispatch to the actor directly.
    const mark = refTo({ dispatch: ignore });
    return new Promise((done) => {
      this.#inHand = { mark, sender, done };
      nact.dispatch(this.#ref, message, mark);
    });
  }

  readonly #reduce = async (held: unknown, message: unknown, context: { sender: NactRef }): Promise<unknown> => {
    const { state } = this.#replacement ?? { state: held };
    this.#replacement = undefined;
    const inHand = context.sender === this.#inHand?.mark ? this.#inHand : undefined;
    const shown = { ...context, sender: inHand?.sender ?? context.sender, process: this.self };
    this.state = message === READY ? state : await this.#code.reducer.call(shown, state, message, shown);
    inHand?.done();
    // A dead actor must not go on to take a snapshot behind its successor's back.
    return this.process.alive ? this.state : new Promise(ignore);
  };
}

type Hook = (state: unknown, context: unknown) => unknown;
