import { getSystemErrorMap, inspect } from 'node:util';

/** Wrong usage or configuration: the command exits with status 2. */
export class UsageError extends Error {
  override readonly name = 'UsageError';
  readonly code = 'usage';
}

/** Whatever was thrown, in words for the user of a command: no stack, and a file's name before its trouble. */
export function describeError(error: unknown): string {
  if (typeof error === 'string') return error;
  if (!(error instanceof Error)) return inspect(error, { breakLength: Infinity });
  if (error instanceof AggregateError && !error.message) return error.errors.map(describeError).join('; ');
  const { errno, path } = error as NodeJS.ErrnoException;
  const trouble = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  return trouble && path ? `${path}: ${trouble}` : error.message || error.name;
}
