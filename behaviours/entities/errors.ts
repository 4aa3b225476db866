import { clip, WhitebeamError } from '../../runtime/base/errors.js';
import type { Kernel } from '../../runtime/kernel/kernel.js';

/** Why a call to an entity failed. */
export type EntityErrorCode =
  | 'bad_state'
  | 'badarg'
  | 'calling_self'
  | 'exited'
  | 'function_clause'
  | 'mailbox_full'
  | 'moved'
  | 'noproc'
  | 'store_unavailable'
  | 'unavailable'
  | 'unreadable'
  | 'no_reply'
  | 'outcome_unknown'
  | 'timeout';

/** The failure of a call to an entity. */
export class EntityError extends WhitebeamError<EntityErrorCode> {
  /** The name of the entity's definition. */
  readonly entity: string;
  readonly key: string;
  /** `unknown` if the call may have been applied, or may yet be. `not_applied` if it was not, and never will be. */
  readonly outcome: 'not_applied' | 'unknown';

  constructor(code: EntityErrorCode, message: string, options: { entity: string; key: string; cause?: unknown }) {
    super(code, message, 'cause' in options ? { cause: options.cause } : undefined);
    this.entity = options.entity;
    this.key = options.key;
    this.outcome = code === 'timeout' || code === 'outcome_unknown' || code === 'no_reply' ? 'unknown' : 'not_applied';
  }

  static {
    this.prototype.name = 'EntityError';
  }
}

/** Makes the error for a key. `what` goes on from the entity's title: "is too busy". */
export function entityError(
  code: EntityErrorCode,
  entity: string,
  key: string,
  what: string,
  cause?: unknown,
): EntityError {
  return new EntityError(code, `${titleOf(entity, key)} ${what}`, {
    entity,
    key,
    ...(cause !== undefined && { cause }),
  });
}

/** What reports and errors call one entity: `cart "c-17"`. */
export function titleOf(entity: string, key: string): string {
  return `${entity} ${JSON.stringify(clip(key, 200))}`;
}

/** Logs the loss of a message that has no caller to tell. */
export function reportDropped(
  kernel: Kernel,
  { kind, name }: { kind: string; name: string },
  error: EntityError,
): void {
  const { entity, key, code, outcome, message } = error;
  const [event, subject] = kind === 'cast' ? ['cast_dropped', `The cast "${name}"`] : ['message_dropped', 'A message'];
  const fate = outcome === 'unknown' ? 'may have been lost' : 'was dropped';
  kernel.reporter.log('warn', () => [{ event, entity, key, code }, `${subject} ${fate}: ${message}`]);
}
