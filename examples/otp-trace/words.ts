import { WhitebeamError } from 'whitebeam';

/** The exit reason that a scenario's word stands for. */
export function reasonOf(word: string): unknown {
  return word === 'shutdown:drained' ? { shutdown: 'drained' } : word;
}

/** An exit reason or an error, as a trace spells it. */
export function wordOf(reason: unknown): string {
  if (reason instanceof WhitebeamError) return reason.code as string;
  if (typeof reason === 'object' && reason !== null && 'shutdown' in reason)
    return `shutdown:${String(reason.shutdown)}`;
  return String(reason);
}
