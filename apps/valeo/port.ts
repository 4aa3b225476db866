import { checkValue, type ProcessExit, type Self, WhitebeamError } from '../../index.js';
import { type Fault, ProgramError } from './errors.js';
import { toPacket } from './framing.js';
import { Input } from './io/input.js';
import { Output } from './io/output.js';
import { enforce } from './limits.js';
import { bytesRule, type ProgramOptions, signalRule, stopPolicy } from './options.js';
import type { Gate } from './os/gate.js';
import { absolute } from './os/host.js';
import { launch } from './os/launch.js';
import { Meter } from './os/meter.js';
import { checkPidFile, claimPidFile } from './os/pid-file.js';
import { Session } from './os/session.js';
import type { Child } from './os/spawn.js';
import type { Program, ProgramExit, Usage } from './types.js';

/** A kill cannot wait out `stopAfter`, but this is enough for a program to remove a lock. */
const GRACE_AFTER_KILL = 500;

/** One run of a program, tied to the process that owns it, as an Erlang port is. */
export class Port implements Program {
  readonly osPid: number;
  readonly options: ProgramOptions;
  readonly output: Output;
  /** The controls as callbacks get them. */
  readonly program: Program;
  /** Resolves when the session is gone, the pid file is removed and all output is in the queue. */
  readonly ended: Promise<ProgramExit>;
  exit: ProgramExit | undefined;
  /** The limit that it was stopped for, if any. */
  breach: Fault | undefined;
  /** Keeps stdout out of errors, which are logged. */
  isSecret = false;
  readonly #session: Session;
  readonly #meter: Meter;
  readonly #connected: Promise<void>;
  #input: Input | undefined;
  #releasePidFile: (() => void) | undefined;

  /** Starts the program. `prepare` runs before any of its output can come. */
  static async open(self: Self, options: ProgramOptions, prepare?: (port: Port) => void): Promise<Port> {
    const pidFile = options.pidFile && absolute(options.pidFile);
    // The claim decides; this spares a refused copy from running at all where there is no gate.
    if (pidFile) checkPidFile(pidFile);
    return launch(options, async (child, gate) => {
      const port = new Port(self, child, gate, options);
      try {
        if (pidFile) port.#releasePidFile = claimPidFile(pidFile, child.pid);
        await Promise.all([port.#session.watch(), port.#connected]);
        prepare?.(port);
      } catch (error) {
        await port.#destroy();
        throw error;
      }
      if (port.#session.isEnding) port.#session.kill();
      else gate.open();
      return port;
    });
  }

  private constructor(self: Self, child: Child, gate: Gate, options: ProgramOptions) {
    this.osPid = child.pid;
    this.options = options;
    this.output = new Output(options);
    this.program = {
      osPid: child.pid,
      write: (data) => this.write(data, true),
      end: () => this.end(),
      kill: (signal) => this.kill(signal),
      usage: () => this.usage(),
    };
    this.#session = new Session(child, self.runtime.clock, stopPolicy(options));
    this.#meter = new Meter(child.pid);
    this.#connected = gate.streams.then((streams) => {
      for (const stream of [streams.stdout, streams.stderr, gate.lifeline]) this.#session.learnExitFrom(stream);
      this.output.attach(streams);
      if (streams.stdin) this.#input = new Input(self, options.command, streams.stdin, this.output);
    });
    const endChecks = enforce(self, options.limits ?? {}, this.#meter, (breach) => {
      this.breach ??= breach;
      void this.stop();
    });
    child.once('exit', () => {
      endChecks();
      void this.#connected.then(() => this.#input?.destroy());
    });
    this.ended = this.#session.gone.then(async (exit) => {
      this.#releasePidFile?.();
      await this.#connected;
      await this.output.drain();
      return (this.exit = exit);
    });
    // These run last first. A supervisor whose patience ends passes over the asking, and so comes to the kill.
    void this.ended.then(self.defer(() => this.#destroy()));
    void this.ended.then(self.defer(() => this.#followOwner(self)));
  }

  /** Whether its start is waiting for it to be ready. */
  get isAwaited(): boolean {
    return this.output.tap !== undefined;
  }

  async write(data: string | Uint8Array, isFromCallback = false): Promise<boolean> {
    checkValue('write: data', data, bytesRule);
    const { command, framing } = this.options;
    if (this.#input === undefined) {
      throw new WhitebeamError('badarg', `"${command}" is in passive mode, so it takes no input`);
    }
    return this.#input.write(typeof framing === 'object' ? toPacket(data, framing.packet) : data, isFromCallback);
  }

  end(): void {
    this.#input?.end();
  }

  kill(signal: NodeJS.Signals = 'SIGTERM'): boolean {
    checkValue('kill: signal', signal, signalRule);
    return this.#session.signal(signal);
  }

  async usage(): Promise<Usage> {
    const usage = this.exit === undefined ? await this.#meter.read() : undefined;
    if (usage === undefined) throw new WhitebeamError('noproc', `"${this.options.command}" has ended`);
    return usage;
  }

  /** Asks the program to stop, and forces it after the grace period. Its output is still kept. */
  stop(): Promise<ProgramExit> {
    this.output.widen();
    this.#session.stop();
    return this.ended;
  }

  /** The error for a program that has ended, with its last words. */
  errorFor({ code, text, cause }: Fault): ProgramError {
    const { command, framing, stderrToStdout } = this.options;
    const stderr = this.output.tail('stderr');
    const stdout = this.isSecret && !stderrToStdout ? '' : this.output.tail('stdout');
    // eslint-disable-next-line no-control-regex -- these are what tells bytes from text
    const isText = stderrToStdout || (typeof framing !== 'object' && !/[\0-\x06\x0e-\x1a]/.test(stdout));
    const words = stderr.trim() || (isText ? stdout.trim() : '');
    const message = `"${command}" ${text}${words && `: ${words}`}`;
    return new ProgramError(code, message, this.exit!, { stdout, stderr, cause });
  }

  async #followOwner(self: Self): Promise<void> {
    this.output.discard();
    const isKill = (self.signal.reason as ProcessExit).cause === 'killed';
    if (isKill && this.#session.isEnding) return;
    // In real time, since a kill must work however a test holds the clock.
    const timer = isKill ? setTimeout(() => this.#session.kill(), GRACE_AFTER_KILL) : undefined;
    await this.stop();
    clearTimeout(timer);
  }

  #destroy(): Promise<ProgramExit> {
    this.output.discard();
    this.#session.kill();
    return this.ended;
  }
}
