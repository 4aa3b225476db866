import { isExit, noreply, type NoReply, type Pid, provideStatus, type Self, stop, type Stop } from '../../index.js';
import type { ProgramOptions } from './options.js';
import { Port } from './port.js';
import { whenReady } from './ready.js';
import type { ProgramCallbacks, ProgramExit, ProgramMessage } from './types.js';

export type Callbacks = ProgramCallbacks<unknown, unknown, unknown>;
/** Output that breaks its framing. It goes through the mailbox, so that it stops the process in its turn. */
type Garbled = { type: 'garbled'; error: unknown };
type Result = NoReply<unknown> | Stop<unknown>;

/** By pid, and not in the server's state, so that `sys` and crash reports show the user's state alone. */
export const owners = new WeakMap<Pid, Owner>();

/** What a program's process does between its port and the user's callbacks. */
export class Owner {
  readonly port: Port;
  readonly #self: Self;
  /** The one message of the program's that is in the mailbox or in hand, so that a `stop` never waits behind many. */
  #sent: ProgramMessage | Garbled | undefined;
  #wantsExits = false;

  /** Starts the program, and runs `init` once it is ready. */
  static async start(self: Self, options: ProgramOptions, { init }: Callbacks): Promise<unknown> {
    let ready!: Promise<void>;
    const opening = Port.open(self, options, (port) => {
      ready = whenReady(self, port);
      // If the opening fails, no one awaits it.
      ready.catch(() => {});
    });
    const port = await self.wait(opening);
    const owner = new Owner(self, port);
    owners.set(self.pid, owner);
    try {
      await self.wait(ready);
    } catch (error) {
      await self.wait(port.stop());
      throw error;
    }
    const state = await self.wait(init?.(options.argument, self, port));
    owner.#begin();
    return state;
  }

  private constructor(self: Self, port: Port) {
    this.#self = self;
    this.port = port;
  }

  handle(message: unknown, state: unknown, { handleInfo }: Callbacks): Result | Promise<Result> {
    if (this.#sent?.type === 'garbled' && message === this.#sent) return stop(this.#sent.error);
    if (!this.#wantsExits && isExit(message)) {
      return message.reason === 'normal' ? noreply(state) : stop(message.reason);
    }
    const result = handleInfo?.(message, state, this.#self, this.port);
    return result !== undefined && result !== null && typeof (result as PromiseLike<unknown>).then === 'function'
      ? Promise.resolve(result).then((settled) => this.#handled(message, settled ?? noreply(state)))
      : this.#handled(message, (result as Result | undefined) ?? noreply(state));
  }

  #begin(): void {
    const { port } = this;
    const self = this.#self;
    // Exits are trapped so that a supervisor's shutdown is a polite stop. Until now, any exit signal ends the start.
    this.#wantsExits = self.trapExit;
    self.trapExit = true;
    port.output.onMore = self.guard(() => this.#sendNext());
    void port.ended.then(port.output.onMore);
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
      this.#sent = { type: 'garbled', error };
    }
    if (this.#sent !== undefined) this.#self.send(this.#self.pid, this.#sent);
  }

  #handled(message: unknown, result: Result): Result {
    const sent = this.#sent;
    if (sent === undefined || message !== sent) return result;
    if (sent.type === 'exit') return this.#afterExit(sent, result);
    if (result.type === 'noreply') {
      this.#sent = undefined;
      this.#sendNext();
    }
    return result;
  }

  #afterExit(exit: ProgramExit, result: Result): Result {
    const overLimit = this.port.limitError(exit);
    // A result that is neither goes on to the server, which refuses it.
    if (result.type !== 'noreply' && (result.type !== 'stop' || overLimit === undefined)) return result;
    return stop(
      overLimit ?? (exit.status === 0 ? 'normal' : this.port.exitError('program_failed', exit)),
      result.state,
    );
  }
}
