import { outline, WhitebeamError } from '../runtime/base/errors.js';
import { checkOptions, checkValue, type Rules, rules } from '../runtime/base/validate.js';

/** A callback with its types forgotten. */
export type Callback = (...args: unknown[]) => unknown;
export type ClauseTable = Record<string, Callback | undefined>;

/** Checks a table of clauses, and copies it without a prototype, so that a call named `constructor` finds nothing. */
export function clauses(subject: string, given: object = {}): ClauseTable {
  for (const [name, clause] of Object.entries(given)) checkValue(`${subject}.${name}`, clause, rules.function);
  return Object.setPrototypeOf({ ...given }, null) as ClauseTable;
}

/** Checks the options that follow a state. What stands there by mistake is often the state, so it is not shown. */
export function checkLastArgument(subject: string, options: unknown, known: Rules): void {
  if (!rules.object.test(options) || Array.isArray(options)) {
    throw new WhitebeamError(
      'badarg',
      `${subject} must be given its options as an object, but got ${outline(options)}`,
    );
  }
  checkOptions(subject, options, known);
}

/** The error for a message that no clause takes. */
export function noClause(owner: string, wanted: string, table: object): WhitebeamError {
  const known = Object.keys(table);
  const hint = known.length > 0 ? `; it has ${known.join(', ')}` : '';
  return new WhitebeamError('function_clause', `${owner} has no ${wanted}${hint}`);
}
