import { isPid, type Pid } from '../identity/pid.js';

/** What a receive gives when its time lapses, and what `handleInfo` gets after an idle timeout. */
export const TIMEOUT: unique symbol = Symbol.for('whitebeam.timeout');

/** An exit signal, as a process that traps exits receives it. */
export interface Exit {
  readonly type: 'EXIT';
  readonly pid: Pid;
  readonly reason: unknown;
}

/** The end of a monitored process. */
export interface Down {
  readonly type: 'DOWN';
  readonly ref: MonitorRef;
  /** Missing only when a name was monitored and no process was found under it. */
  readonly pid: Pid | undefined;
  /** The name, if it was a name that was monitored. */
  readonly name?: string;
  /** The node, if it was a name on another node. */
  readonly node?: string;
  readonly reason: unknown;
}

/** Tells one monitor from another. */
export interface MonitorRef {
  readonly id: number;
}

/** The other end of a call, for answering later or from elsewhere. */
export interface From<Reply = unknown> {
  /** The calling process, if it passed its `self`. */
  readonly pid: Pid | undefined;
  /** Whether the caller is still waiting. */
  readonly waiting: boolean;
  /** Answers the call. A second answer, or one that comes after the caller gave up, is dropped. */
  reply(value: Reply): void;
}

/** A call or a cast, as a process with no behaviour receives it. */
export type Request =
  | { readonly type: 'CALL'; readonly name: string; readonly argument: unknown; readonly from: From }
  | { readonly type: 'CAST'; readonly name: string; readonly argument: unknown };

/** Whether `message` is an exit signal. */
export function isExit(message: unknown): message is Exit {
  return (message as Exit | null | undefined)?.type === 'EXIT' && isPid((message as Exit).pid);
}

/** Whether `message` reports the end of a monitored process. */
export function isDown(message: unknown): message is Down {
  return (message as Down | null | undefined)?.type === 'DOWN' && (message as Down).ref !== undefined;
}
