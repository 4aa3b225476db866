import { WhitebeamError } from '../runtime/errors.js';
import { checkValue, rules } from '../runtime/validate.js';

/** A callback with its types forgotten. */
export type Callback = (...args: unknown[]) => unknown;
export type ClauseTable = Record<string, Callback | undefined>;

/** Checks a table of clauses, and copies it without a prototype, so that a call named `constructor` finds nothing. */
export function clauses(subject: string, given: object = {}): ClauseTable {
  for (const [name, clause] of Object.entries(given)) checkValue(`${subject}.${name}`, clause, rules.function);
  return Object.setPrototypeOf({ ...given }, null) as ClauseTable;
}

/** The error for a message that no clause takes. */
export function noClause(owner: string, wanted: string, table: object): WhitebeamError {
  const known = Object.keys(table);
  const hint = known.length > 0 ? `; it has ${known.join(', ')}` : '';
  return new WhitebeamError('function_clause', `${owner} has no ${wanted}${hint}`);
}
