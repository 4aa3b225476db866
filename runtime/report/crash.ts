import { types } from 'node:util';
import { clip, hasCode, isError, ProcessExit, safeInspect } from '../base/errors.js';
import type { Process } from '../lifecycle/process.js';
import { channels } from './channels.js';
import type { LogFields } from './logger.js';

const VALUE_LIMIT = 2000;
const REASON_LIMIT = 6000;
const PATH_LIMIT = 16;

/**
 * Takes down the facts of a crash while the process still has them. Returns the function that reports them, to be
 * called after the exit, so that a logger which looks at the system finds the name free.
 */
export function reportCrash(process: Process, reason: unknown): (() => void) | undefined {
  const { reporter, runtime } = process.kernel;
  const logging = reporter.admit();
  if (!logging && !channels.crash.hasSubscribers) return undefined;
  const path = pathTo(process);
  const { name } = process;
  const entry = logging ? compose(process, reason, path) : undefined;
  return () => {
    if (entry !== undefined) reporter.write('error', ...entry);
    channels.crash.publish({ runtime, pid: process.pid, name, label: process.label, reason, path });
  };
}

/** Reports an error from a process that had already ended. Its exit reason stays as it was. */
export function reportLateError(process: Process, error: unknown, source: 'code' | 'clean-up' = 'code'): void {
  if (hasCode(error, 'process_exit') || (source === 'code' && followsFromExit(error))) return;
  process.kernel.reporter.log('error', () => {
    const reason = showReason(error);
    const event = source === 'code' ? 'late_error' : 'cleanup_failed';
    const message = `The ${source} of ${process.toString()} failed after its exit\n${indent(reason)}`;
    return [{ event, processId: process.pid.toString(), reason }, message];
  });
}

/** The titles of a process's ancestors, from the root down. */
export function pathTo(process: Process): string[] {
  const path: string[] = [];
  for (let above = process.parent; above !== undefined && path.length < PATH_LIMIT; above = above.parent) {
    // An application is most often named as its top supervisor is.
    if (above.program?.kind === 'application' && above.label === (path[0] ?? process.name)) continue;
    path.unshift(clip(above.name ?? above.label ?? above.pid.toString(), 100));
  }
  return path;
}

export function showValue(value: unknown): string {
  return clip(
    safeInspect(value, { depth: 4, maxArrayLength: 20, maxStringLength: 500, breakLength: 100 }),
    VALUE_LIMIT,
  );
}

function compose(process: Process, reason: unknown, path: string[]): [LogFields, string] {
  const snapshot = process.program?.snapshot?.() ?? {};
  const log = process.program?.recentEvents?.();
  const fields = {
    event: 'crash',
    processId: process.pid.toString(),
    process: process.name ?? process.label,
    kind: process.program?.kind ?? 'process',
    path,
    lastMessage: 'message' in snapshot ? showValue(snapshot.message) : undefined,
    state: 'state' in snapshot ? showValue(snapshot.state) : undefined,
    ...(log && { log }),
    mailboxLength: process.queued,
    reason: showReason(reason),
  };
  const rows = {
    under: path.join(' > ') || undefined,
    'last message': fields.lastMessage,
    state: fields.state,
    log: log && `its last ${log.length} events\n${indent(log.join('\n'))}`,
    mailbox: fields.mailboxLength === 0 ? 'empty' : `${fields.mailboxLength} unread, lost with the process`,
    reason: fields.reason,
  };
  const lines = Object.entries(rows).flatMap(([title, text]) => (text === undefined ? [] : [`${title}: ${text}`]));
  return [fields, `The ${fields.kind} ${clip(process.toString(), 200)} crashed\n${indent(lines.join('\n'))}`];
}

function showReason(reason: unknown): string {
  if (!types.isNativeError(reason)) return showValue(reason);
  const text = safeInspect(reason, { depth: 3, maxArrayLength: 20, maxStringLength: 500 });
  // The middle goes, since a huge message would otherwise push the stack out.
  return text.length <= REASON_LIMIT ? text : `${text.slice(0, REASON_LIMIT / 2)}\n…\n${text.slice(-REASON_LIMIT / 2)}`;
}

/** Work that was in flight at an exit fails in these ways as a matter of course. */
function followsFromExit(error: unknown): boolean {
  try {
    if (!isError(error)) return false;
    if (error.name === 'AbortError' || error.cause instanceof ProcessExit) return true;
    return hasCode(error, 'noproc') || hasCode(error, 'exited');
  } catch {
    return false;
  }
}

function indent(text: string): string {
  return text.replace(/^/gm, '  ');
}
