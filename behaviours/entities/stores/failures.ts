import { hasCode, WhitebeamError } from '../../../runtime/base/errors.js';

/** The version of the tables in a folder and in PostgreSQL. */
export const LAYOUT = 1;

export function storeClosed(): WhitebeamError {
  return new WhitebeamError('store_closed', 'The store has been closed');
}

export function checkLayout(place: string, found: unknown): void {
  if (found === LAYOUT) return;
  throw new WhitebeamError(
    'unreadable',
    `The store in ${place} has layout ${String(found)}, and this release reads layout ${LAYOUT}`,
  );
}

/** What to throw when the import of an optional peer has failed. */
export function missingPeer(store: string, name: string, cause: unknown): unknown {
  if (!hasCode(cause, 'ERR_MODULE_NOT_FOUND') && !hasCode(cause, 'MODULE_NOT_FOUND')) return cause;
  return new WhitebeamError('not_found', `${store} needs the package ${name}: npm install ${name}`, { cause });
}
