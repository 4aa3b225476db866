import { summarize } from '../base/errors.js';
import { perKernel } from '../kernel/kernel.js';
import { processOf } from '../process/process-self.js';
import type { Self } from '../process/self.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';

/** One reading, or one cell of a table, in a status. */
export type StatusValue = string | number | boolean | undefined;

/** What a part of the system has to say about itself, for the shell and the observer to show. */
export interface Status {
  /** Single readings. Numbers and booleans are exported as metrics too. */
  values?: Record<string, StatusValue>;
  /** A table, whose columns are the keys of the first row. The first 100 rows are shown. */
  rows?: Record<string, StatusValue>[];
  /** How far along some work is, from 0 to 1. */
  progress?: number;
}

/**
 * Offers a status under a title for as long as `self` lives. `read` runs only when someone looks, and may run in the
 * middle of one of the process's async callbacks. Statuses with the same title are shown together.
 */
export function provideStatus(self: Self, title: string, read: () => Status): void {
  const process = processOf(self);
  if (!process.alive) return;
  const providers = providersOf(process.kernel);
  const provider = { title, read, release: () => void providers.delete(provider) };
  providers.add(provider);
  process.claim(provider);
}

/** Reads every status on offer. */
export function readStatuses(options?: InRuntime): (Status & { title: string })[] {
  return [...providersOf(kernelOf(options))].map(({ title, read }) => {
    try {
      return { ...read(), title };
    } catch (error) {
      return { title, values: { error: summarize(error) } };
    }
  });
}

const providersOf = perKernel(() => new Set<{ title: string; read: () => Status }>());
