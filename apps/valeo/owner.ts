import {
  hasCode,
  isExit,
  noreply,
  type NoReply,
  type Pid,
  provideStatus,
  type Self,
  stop,
  type Stop,
} from '../../index.js';
import { describeExit } from './errors.js';
import { lastOutput } from './io/last-output.js';
import { whenReady } from './io/ready.js';
import type { ProgramOptions } from './options.js';
import { Port } from './port.js';
import type { ProgramCallbacks, ProgramData, ProgramExit, ProgramMessage } from './types.js';

export type Callbacks = ProgramCallbacks<unknown, unknown, unknown>;
/** Output that breaks its framing. It goes through the mailbox, so that it stops the process in its turn. */
type Garbled = { type: 'garbled'; error: Error };
type Result = NoReply<unknown> | Stop<unknown>;

/** What a `stop` that was given no state has in its place. */
const NO_STATE: unknown = stop().state;

/** By pid, and not in the server's state, so that `sys` and crash reports show the user's state alone. */
export const owners = new WeakMap<Pid, Owner>();

/** What a program's process does between its port and the user's callbacks. */
export class Owner {
  readonly port: Port;
  readonly #self: Self;
  /** The one message of the program's that is in the mailbox or in hand, so that a `stop` never waits behind many. */
  #sent: ProgramMessage | Garbled | undefined;
  /** Set while a handler has that message, and so for good if the handler stops or throws. */
  #isInHand = false;
  #wantsExits = false;

  /** Starts the program, and runs `init` once it is ready. */
  static async start(self: Self, options: ProgramOptions, code: Callbacks): Promise<unknown> {
    let ready!: ReturnType<typeof whenReady>;
    const port = await self.wait(Port.open(self, options, (port) => void (ready = whenReady(self, port))));
    port.isSecret = code.redactMessage !== undefined;
    const owner = new Owner(self, port);
    owners.set(self.pid, owner);
    const fault = await self.wait(ready);
    if (fault !== undefined) {
      port.output.discard();
      await self.wait(port.stop());
      throw port.errorFor(port.breach ?? fault);
    }
    const state = await self.wait(code.init?.(options.argument, self, port.program));
    owner.#begin();
    return state;
  }

  private constructor(self: Self, port: Port) {
    this.#self = self;
    this.port = port;
  }

  handle(message: unknown, state: unknown, { handleInfo }: Callbacks): Result | Promise<Result> {
    if (this.#sent !== undefined && message === this.#sent) {
      this.#isInHand = true;
      if (this.#sent.type === 'garbled') return this.#stopGarbled(this.#sent);
    }
    if (!this.#wantsExits && isExit(message)) {
      return message.reason === 'normal' ? noreply(state) : stop(message.reason);
    }
    const result = handleInfo?.(message, state, this.#self, this.port.program);
    return result !== undefined && result !== null && typeof (result as PromiseLike<unknown>).then === 'function'
      ? Promise.resolve(result).then((settled) => this.#handled(message, settled ?? noreply(state)))
      : this.#handled(message, (result as Result | undefined) ?? noreply(state));
  }

  /** Stops the program, hands over what it says meanwhile, and runs `terminate`. */
  async terminate(reason: unknown, state: unknown, { handleInfo, terminate }: Callbacks): Promise<void> {
    const { port } = this;
    const self = this.#self;
    port.output.onMore = () => {};
    void port.stop();
    try {
      // A handler that has answered output with a stop or a throw wants no more of it.
      if (handleInfo === undefined || this.#isInHand) return;
      const messages = this.#unhandled();
      for (let next; !(next = await self.wait(messages.next())).done;) {
        const result = await self.wait(handleInfo(next.value, state, self, port.program));
        port.output.endTurn();
        if (result && result.state !== NO_STATE) state = result.state;
        if (result?.type === 'stop') return;
      }
    } finally {
      port.output.discard();
      await self.wait(port.ended);
      await terminate?.(reason, state, self);
    }
  }

  async *#unhandled(): AsyncGenerator<ProgramData> {
    if (this.#sent?.type === 'data') yield this.#sent;
    else if (this.#sent !== undefined) return;
    try {
      yield* lastOutput(this.#self, this.port);
    } catch (error) {
      // A program that is told to stop may well break off its packets to say goodbye.
      if (!hasCode(error, 'frame_too_large')) throw error;
    }
  }

  async #stopGarbled({ error }: Garbled): Promise<Result> {
    this.port.output.discard();
    await this.#self.wait(this.port.stop());
    return stop(this.port.errorFor({ code: 'frame_too_large', text: error.message }));
  }

  #begin(): void {
    const { port } = this;
    const self = this.#self;
    // Exits are trapped so that a supervisor's shutdown is a polite stop. Until now, any exit signal ends the start.
    this.#wantsExits = self.trapExit;
    self.trapExit = true;
    port.output.endTurn();
    port.output.onMore = self.guard(() => this.#sendNext());
    void port.ended.then(() => port.output.onMore());
    port.output.onMore();

    const since = self.runtime.clock.monotonic();
    provideStatus(self, 'valeo', () => {
      const uptime = Math.round(self.runtime.clock.monotonic() - since);
      const { osPid, options, output } = port;
      return { rows: [{ pid: self.pid.toString(), command: options.command, osPid, uptime, waiting: output.size }] };
    });
  }

  #sendNext(): void {
    if (this.#sent !== undefined) return;
    try {
      this.#sent = this.port.output.take() ?? this.port.exit;
    } catch (error) {
      this.#sent = { type: 'garbled', error: error as Error };
    }
    if (this.#sent !== undefined) this.#self.send(this.#self.pid, this.#sent);
  }

  #handled(message: unknown, result: Result): Result {
    const sent = this.#sent;
    this.port.output.endTurn();
    if (sent === undefined || message !== sent) return result;
    if (sent.type === 'exit') return this.#afterExit(sent, result);
    if (result.type === 'noreply') {
      this.#sent = undefined;
      this.#isInHand = false;
      this.#sendNext();
    }
    return result;
  }

  #afterExit(exit: ProgramExit, result: Result): Result {
    const { breach } = this.port;
    // A result that is neither goes on to the server, which refuses it.
    if (result.type !== 'noreply' && (result.type !== 'stop' || breach === undefined)) return result;
    const fault = breach ?? (exit.status === 0 ? undefined : { code: 'program_failed', text: describeExit(exit) });
    return stop(fault ? this.port.errorFor(fault) : 'normal', result.state);
  }
}
