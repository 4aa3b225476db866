import { constants } from 'node:os';
import { type Awaitable, checkOptions, type Name, type Rule, rules, WhitebeamError } from '../../index.js';
import type { Program } from './types.js';

/** How output is cut into messages: as it comes, by line, or by a big-endian length prefix of so many bytes. */
export type Framing = 'chunk' | 'line' | { packet: 1 | 2 | 4 };

/** What a program may use before it is stopped. */
export interface Limits {
  /** Resident bytes, with shared pages counted once; `memory_limit`. */
  memory?: number;
  /** Percent of one core, exceeded in three measurements in a row; `cpu_limit`. */
  cpu?: number;
  /** Milliseconds since its start; `time_limit`. */
  time?: number;
  /** The time between measurements; 1000 ms by default. */
  interval?: number;
}

/** What to run, where, and how to stop it. */
export interface CommandOptions {
  /** A name to look up in `priv` and then on PATH, or a path, which may be relative to `cwd`. */
  command: string;
  /** Passed as they are. No shell reads them. */
  args?: readonly string[];
  cwd?: string | URL;
  /** Laid over Node's own environment; `undefined` removes a variable. */
  env?: Readonly<Record<string, string | undefined>>;
  /** A folder of your own programs, such as `new URL('priv', import.meta.url)`. */
  priv?: string | URL;
  /** Holds the program's id while it runs, and refuses a second copy. */
  pidFile?: string | URL;
  /** Joins the two streams, as `2>&1` does. */
  stderrToStdout?: boolean;
  /** What asks the program to stop; `SIGTERM` by default. */
  stopSignal?: NodeJS.Signals;
  /** How long after being asked to stop it is forced to, with `SIGKILL`; 2000 ms by default. */
  stopAfter?: number;
  /**
   * Who is asked to stop: the program and all its descendants (`'group'`, the default), or with `'mixed'` the program
   * alone, and whatever it leaves behind once it has ended.
   */
  killMode?: 'group' | 'mixed';
  limits?: Limits;
}

/** The options of a supervised program. */
export interface ProgramOptions<Argument = unknown> extends CommandOptions {
  /** Registers the process, as `name` among the start options does. */
  name?: Name;
  /** `'active'` (the default) connects its input and output. A `'passive'` one has no input, and prints where Node does. */
  mode?: 'active' | 'passive';
  /** `'chunk'` by default. Packet framing applies to stdout and to `write`, and leaves stderr in chunks. */
  framing?: Framing;
  /** What ends a line under line framing: `'lf'` (the default) is LF or CRLF, and `'any'` is a bare CR too. */
  lineEnding?: 'lf' | 'any';
  /** The longest line or packet, in bytes; 8 MiB by default. A longer line comes in pieces, and a packet is an error. */
  maxFrame?: number;
  /**
   * Holds up the start until a line or prompt of either stream, colours aside, contains or matches this; or until a
   * function gives `true`.
   */
  ready?: string | RegExp | ((program: Program) => Awaitable<boolean>);
  /** How long it may take to be ready; 30 s by default. */
  readyTimeout?: number;
  /** What `init` is given. */
  argument?: Argument;
}

/** How a program is stopped. */
export type StopPolicy = Required<Pick<CommandOptions, 'stopSignal' | 'stopAfter' | 'killMode'>>;

const DEFAULT_STOP_AFTER = 2000;
/** What a stop may take on top of the program's grace period: 5000 ms in all by default, as for any worker. */
const STOP_MARGIN = 3000;

export function stopPolicy(options: CommandOptions): StopPolicy {
  const { stopSignal = 'SIGTERM', stopAfter = DEFAULT_STOP_AFTER, killMode = 'group' } = options;
  return { stopSignal, stopAfter, killMode };
}

/** How long the owner of a program needs for its own stop. */
export function stopTime(options: CommandOptions | undefined): number {
  return Math.max(options?.stopAfter ?? 0, DEFAULT_STOP_AFTER) + STOP_MARGIN;
}

export function checkProgramOptions(options: ProgramOptions): void {
  checkOptions('program', options, programRules, ['command']);
  const { mode, framing, lineEnding, ready } = options;
  if (lineEnding !== undefined && framing !== 'line') {
    throw new WhitebeamError('badarg', "program: lineEnding needs framing: 'line'");
  }
  if (mode === 'passive' && (framing !== undefined || (ready !== undefined && typeof ready !== 'function'))) {
    throw new WhitebeamError('badarg', 'program: framing and a ready line need output, which passive mode leaves out');
  }
}

const isPlainText = (value: unknown): boolean => typeof value === 'string' && !value.includes('\0');

const path: Rule = {
  expected: 'a path or a file URL',
  test: (value) => (value instanceof URL ? value.protocol === 'file:' : value !== '' && isPlainText(value)),
};

const positive: Rule = { expected: 'a number above 0', test: (value) => typeof value === 'number' && value > 0 };

export const signalRule: Rule = {
  expected: "the name of a signal, such as 'SIGTERM'",
  test: (value) => typeof value === 'string' && Object.hasOwn(constants.signals, value),
};

export const bytesRule: Rule = {
  expected: 'a string or a Uint8Array',
  test: (value) => typeof value === 'string' || value instanceof Uint8Array,
};

export const commandRules: Record<keyof CommandOptions, Rule> = {
  command: { expected: 'the name or path of a program', test: (value) => value !== '' && isPlainText(value) },
  args: {
    expected: 'an array of strings without NUL characters',
    test: (value) => Array.isArray(value) && value.every(isPlainText),
  },
  cwd: path,
  env: {
    expected: 'an object of strings without NUL characters, and with no "=" in a name',
    test: (value) =>
      rules.object.test(value) &&
      !Array.isArray(value) &&
      Object.entries(value as object).every(
        ([name, text]) => /^[^=\0]+$/.test(name) && (text === undefined || isPlainText(text)),
      ),
  },
  priv: path,
  pidFile: path,
  stderrToStdout: rules.boolean,
  stopSignal: signalRule,
  stopAfter: {
    expected: 'a number of milliseconds, from 0 to a day',
    test: (value) => rules.duration.test(value) && (value as number) <= 86_400_000,
  },
  killMode: rules.oneOf('group', 'mixed'),
  limits: {
    expected: 'an object',
    test(value) {
      checkOptions('limits', value, { memory: positive, cpu: positive, time: rules.duration, interval: positive });
      return true;
    },
  },
};

const programRules: Record<keyof ProgramOptions, Rule> = {
  ...commandRules,
  // The runtime checks it, with the start options.
  name: rules.anything,
  mode: rules.oneOf('active', 'passive'),
  framing: rules.either(rules.oneOf('chunk', 'line'), {
    expected: '{ packet: 1, 2 or 4 }',
    test: (value) => [1, 2, 4].includes((value as { packet: number } | null)?.packet ?? 0),
  }),
  lineEnding: rules.oneOf('lf', 'any'),
  maxFrame: rules.limit,
  ready: rules.either(rules.text, { expected: 'a RegExp', test: (value) => value instanceof RegExp }, rules.function),
  readyTimeout: rules.duration,
  argument: rules.anything,
};
