import type { AsyncResource } from 'node:async_hooks';

/** The kinds of envelope. The first three count against a mailbox's bound. */
export const INFO = 0;
export const CAST = 1;
export const CALL = 2;
/** A message that is never refused or dropped: a down, a timer's. */
export const NOTICE = 3;
/** An exit signal that was trapped. Only the runtime makes one, so no message can pass for it, whatever its shape. */
export const EXIT = 4;
/** A call that the behaviour's machinery answers, not its callbacks. */
export const SYSTEM = 5;
/** A behaviour's note to itself. */
export const INTERNAL = 6;

export type Kind =
  typeof INFO | typeof CAST | typeof CALL | typeof NOTICE | typeof EXIT | typeof SYSTEM | typeof INTERNAL;

/** A message on its way, which is also its own node in the mailbox's list. */
export interface Envelope {
  next: Envelope | undefined;
  readonly kind: Kind;
  /** The clause that a call or cast is for. */
  readonly name: string;
  readonly body: unknown;
  /** The sender's AsyncLocalStorage context, under `carryContext`. */
  readonly context?: AsyncResource;
  /** Tells a caller that the mailbox had no room. */
  refuse?(): void;
  /** Tells a source that its message has left the mailbox. Only a mailbox with a bound does so. */
  taken?(): void;
}

export function envelope(kind: Kind, body: unknown, name = ''): Envelope {
  return { next: undefined, kind, name, body };
}

/** Whether a `receive` inside a behaviour may take it. The rest are for the behaviour's loop. */
export function isPlain({ kind }: Envelope): boolean {
  return kind === INFO || kind === NOTICE || kind === EXIT;
}

/** An envelope as users see it, in a plain process's mailbox or in a report. */
export function opened(item: Envelope): unknown {
  if (item.kind === CAST) return { type: 'CAST', name: item.name, argument: item.body };
  if (item.kind === CALL) return { type: 'CALL', name: item.name, argument: item.body, from: item };
  if (item.kind === SYSTEM) return { type: 'SYSTEM', name: item.name };
  return item.body;
}
