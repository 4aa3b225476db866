import { inspect, type InspectOptions, types } from 'node:util';
import { mentionCopies } from './copies.js';

/** The stable codes that the runtime and its behaviours throw. Where OTP has a word, it is used. */
export type ErrorCode =
  | 'already_present'
  | 'already_started'
  | 'bad_return_value'
  | 'badarg'
  | 'badrpc'
  | 'calling_self'
  | 'exited'
  | 'failed_to_start_child'
  | 'full'
  | 'function_clause'
  | 'ignore'
  | 'mailbox_full'
  | 'max_children'
  | 'noconnection'
  | 'noproc'
  | 'not_found'
  | 'out_of_memory'
  | 'restarting'
  | 'running'
  | 'start_failed'
  | 'timeout'
  | 'undef';

/** A failure with a stable `code` to branch on and, where something else led to it, a `cause`. */
export class WhitebeamError<Code extends string = ErrorCode | (string & {})> extends Error {
  readonly code: Code;

  constructor(code: Code, message: string, options?: { cause?: unknown }) {
    super(mentionCopies(code, message), options);
    this.code = code;
  }

  static {
    this.prototype.name = 'WhitebeamError';
  }
}

/**
 * Unwinds the code of a process that has ended: its pending waits reject with this, and its `signal` aborts with it.
 * `cause` is the exit reason. Catching it does not bring the process back.
 */
export class ProcessExit extends Error {
  readonly code = 'process_exit';

  constructor(reason: unknown) {
    // The stack would be the killer's, which misleads, and a mass exit would pay for each one.
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(`The process has exited: ${summarize(reason)}`, { cause: reason });
    Error.stackTraceLimit = limit;
  }

  static {
    this.prototype.name = 'ProcessExit';
  }
}

/** Whether `error` carries this `code`, as Whitebeam's errors and Node's do. */
export function hasCode<Code extends string>(error: unknown, code: Code): error is Error & { code: Code } {
  try {
    return isError(error) && (error as { code?: unknown }).code === code;
  } catch {
    return false;
  }
}

/** Not only `instanceof`, which is false for Node's own errors inside a test runner's sandbox. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || types.isNativeError(value);
}

/** Whether an exit reason is one that OTP treats as intended: `'normal'`, `'shutdown'` or `{ shutdown }`. */
export function isNormalExit(reason: unknown): boolean {
  if (typeof reason !== 'object' || reason === null) return reason === 'normal' || reason === 'shutdown';
  try {
    return 'shutdown' in reason && !(reason instanceof Error);
  } catch {
    return false;
  }
}

/** One short line about any value, for an error message. It never throws, whatever getters or traps the value has. */
export function summarize(value: unknown): string {
  try {
    const inner = isNormalExit(value) ? (value as { shutdown?: unknown }).shutdown : value;
    const text: unknown = isError(inner) ? inner.message || inner.name : undefined;
    if (typeof text === 'string') return clip(text, 1000);
    return clip(safeInspect(text ?? value, ONE_LINE), 400);
  } catch {
    return UNSHOWABLE;
  }
}

/** What kind of value this is, with none of its contents: for a value that may hold a secret. */
export function outline(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  return Array.isArray(value) ? 'an array' : 'an object';
}

const ONE_LINE = { depth: 2, breakLength: Infinity, maxArrayLength: 10, maxStringLength: 200 };
const UNSHOWABLE = '[a value that cannot be shown]';

/** `inspect` that survives a custom inspector that throws. */
export function safeInspect(value: unknown, options: InspectOptions): string {
  try {
    return inspect(value, options);
  } catch {
    return UNSHOWABLE;
  }
}

export function clip(text: string, limit: number): string {
  return text.length <= limit ? text : `${text.slice(0, limit)}… (${text.length - limit} more characters)`;
}
