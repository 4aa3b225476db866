import type { Awaitable, Handle, IGNORE, NoReply, Redaction, Self, Stop } from '../../index.js';

/** Some of a program's output: a chunk, a line without its ending, or a packet without its prefix. */
export interface ProgramData {
  readonly type: 'data';
  readonly stream: 'stdout' | 'stderr';
  readonly data: Buffer;
  /** Marks a piece of a line that goes on in the next message, or a packet that the end of output cut short. */
  readonly partial?: true;
}

/**
 * The program and its descendants have ended, and all their output has been handled. One of the two fields is `null`. A
 * real-time signal has no name, so it shows as it does in a shell: as a status of 128 plus its number.
 */
export interface ProgramExit {
  readonly type: 'exit';
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
}

/** What a program tells its owner. */
export type ProgramMessage = ProgramData | ProgramExit;

/** What a program uses. On Linux the figures cover its descendants too. */
export interface Usage {
  /** Resident memory, in bytes. On Linux a shared page is divided among the processes that share it. */
  memory: number;
  /** Percent of one core, since the last measurement or else since the start. */
  cpu: number;
  /** Milliseconds of processor time, with that of descendants that have ended. */
  cpuTime: number;
  /** How many processes were measured. */
  processes: number;
}

/** The controls of a program. They bypass the mailbox, so they work inside callbacks and while a handler is busy. */
export interface Program {
  /** The operating system's id for the program. A handle made from a name has none while the name is free. */
  readonly osPid: number | undefined;
  /**
   * Writes to its standard input, as one packet under packet framing. Resolves with `true` once the system has taken
   * the data, or with `false` if the program has ended or its input is closed.
   */
  write(data: string | Uint8Array): Promise<boolean>;
  /** Closes its standard input, after what has been written. */
  end(): void;
  /** Signals it and its descendants, with `SIGTERM` by default. Gives `false` if they are gone. */
  kill(signal?: NodeJS.Signals): boolean;
  /** Measures it. Fails with `noproc` once it has ended. */
  usage(): Promise<Usage>;
}

/** A process that owns a program. `stop` resolves when the program and its descendants are gone. */
export interface ProgramHandle<M = never> extends Handle<M>, Program {}

/** The callbacks of a program; `M` is what else its process is sent. Any of them may be async. */
export interface ProgramCallbacks<Argument, State, M> extends Redaction<NoInfer<State>> {
  /** What reports call these processes. */
  name?: string;
  /** Gives the first state, from the option `argument`. It runs once the program is ready, before any output is handled. */
  init?: (argument: Argument, self: Self, program: Program) => Awaitable<State | NoReply<State> | Stop | typeof IGNORE>;
  /**
   * Gets output, the exit, and any other message. While it is busy the program is held back. Returning nothing keeps
   * the state. The exit always ends the process: with the reason given to `stop`, or else `'normal'` for status 0 and
   * a `program_failed` error for anything else. During a stop it still gets output, but no exit.
   */
  handleInfo?: (
    message: ProgramMessage | M,
    state: NoInfer<State>,
    self: Self,
    program: Program,
  ) => Awaitable<NoReply<NoInfer<State>> | Stop<NoInfer<State>> | void>;
  /** Runs once the program is gone, unless the process was killed. */
  terminate?: (reason: unknown, state: NoInfer<State>, self: Self) => unknown;
}
