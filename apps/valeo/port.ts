import type { Writable } from 'node:stream';
import { checkValue, type Self, WhitebeamError } from '../../index.js';
import { describeExit, ProgramError } from './errors.js';
import { toPacket } from './framing.js';
import { type Breach, enforce } from './limits.js';
import { bytesRule, DEFAULT_STOP_AFTER, type ProgramOptions, signalRule } from './options.js';
import { Group } from './os/group.js';
import { absolute } from './os/host.js';
import { launch, openGate } from './os/launch.js';
import { Meter } from './os/meter.js';
import { checkPidFile, claimPidFile } from './os/pid-file.js';
import type { Child } from './os/spawn.js';
import { Output } from './output.js';
import type { Program, ProgramExit, Usage } from './types.js';

/** How much input may wait for a program that does not read it. */
const INPUT_BACKLOG = 64 * 2 ** 20;

/** One run of a program, tied to the process that owns it, as an Erlang port is. */
export class Port implements Program {
  readonly osPid: number;
  readonly options: ProgramOptions;
  readonly output: Output;
  /** Resolves when the group is gone, the pid file is removed and all output is in the queue. */
  readonly ended: Promise<ProgramExit>;
  exit: ProgramExit | undefined;
  readonly #stdin: Writable | null;
  readonly #group: Group;
  readonly #meter: Meter;
  #breach: Breach | undefined;
  #releasePidFile: (() => void) | undefined;

  /** Starts the program. `prepare` runs before any of its output can come. */
  static async open(self: Self, options: ProgramOptions, prepare?: (port: Port) => void): Promise<Port> {
    const pidFile = options.pidFile && absolute(options.pidFile);
    // The claim decides; this spares a refused copy from running at all where there is no gate.
    if (pidFile) checkPidFile(pidFile);
    return launch(options, async (child) => {
      const port = new Port(self, child, options);
      try {
        prepare?.(port);
        if (pidFile) port.#releasePidFile = claimPidFile(pidFile, child.pid);
        await port.#group.watch();
      } catch (error) {
        await port.destroy();
        throw error;
      }
      openGate(child);
      return port;
    });
  }

  private constructor(self: Self, child: Child, options: ProgramOptions) {
    const { stopSignal = 'SIGTERM', stopAfter = DEFAULT_STOP_AFTER, limits = {} } = options;
    this.osPid = child.pid;
    this.options = options;
    this.output = new Output(child, options);
    this.#stdin = child.stdin?.on('error', () => {}) ?? null;
    this.#group = new Group(child, self.runtime.clock, stopSignal, stopAfter);
    this.#meter = new Meter(child.pid);
    const endChecks = enforce(self, limits, this.#meter, (breach) => {
      this.#breach ??= breach;
      this.#group.stop();
    });
    child.once('exit', endChecks);
    this.ended = this.#group.gone.then(async (exit) => {
      this.#releasePidFile?.();
      await this.output.drain();
      return (this.exit = exit);
    });
    void this.ended.then(self.defer(() => this.destroy()));
  }

  async write(data: string | Uint8Array): Promise<boolean> {
    checkValue('write: data', data, bytesRule);
    const { command, framing } = this.options;
    const stdin = this.#stdin;
    if (stdin === null) throw new WhitebeamError('badarg', `"${command}" is in passive mode, so it takes no input`);
    if (!stdin.writable) return false;
    if (stdin.writableLength > INPUT_BACKLOG) {
      throw new WhitebeamError('input_limit', `"${command}" has over 64 MiB of unread input; await each write`);
    }
    const bytes = typeof framing === 'object' ? toPacket(data, framing.packet) : data;
    // Node reports no error for a write that the program's exit cancelled.
    return new Promise((resolve) => stdin.write(bytes, (error) => resolve(!error && !stdin.destroyed)));
  }

  end(): void {
    this.#stdin?.end();
  }

  kill(signal: NodeJS.Signals = 'SIGTERM'): boolean {
    checkValue('kill: signal', signal, signalRule);
    return this.#group.signal(signal);
  }

  async usage(): Promise<Usage> {
    const usage = this.exit === undefined ? await this.#meter.read() : undefined;
    if (usage === undefined) throw new WhitebeamError('noproc', `"${this.options.command}" has ended`);
    return usage;
  }

  /** Asks the group to stop, forces it after the grace period, and drops its output. */
  stop(): Promise<ProgramExit> {
    this.output.discard();
    this.#group.stop();
    return this.ended;
  }

  /** Kills the group at once. */
  destroy(): Promise<ProgramExit> {
    this.output.discard();
    this.#group.kill();
    return this.ended;
  }

  /** The error for the limit that ended the program, if one did. */
  limitError(exit: ProgramExit): ProgramError | undefined {
    return this.#breach && new ProgramError(this.#breach.code, `"${this.options.command}" ${this.#breach.text}`, exit);
  }

  /** The error for an unwanted exit, with the program's last words. */
  exitError(code: string, exit: ProgramExit, when = ''): ProgramError {
    const words = this.output.tail && `: ${this.output.tail}`;
    return new ProgramError(code, `"${this.options.command}" ${describeExit(exit)}${when}${words}`, exit);
  }
}
