import type { EventLoopUtilization } from 'node:perf_hooks';
import type { FailureCount } from './statistics.js';
import { formatNumber } from './tables.js';

/** A reason not to take a report's figures as the server's alone. */
export interface ReportWarning {
  /** A short name for programs, such as `cpu` or `unsent`. */
  code: string;
  message: string;
}

/** A request that is sent later than this is worth explaining in the report. */
export const NOTABLY_LATE = 20;

/** A shorter run is mostly start-up, which keeps any thread busy. */
const SHORTEST_RUN = 500;
const SATURATED = 0.9;

/** Measures how busy this thread is, in real time. */
export class LoadMeter {
  readonly #start: EventLoopUtilization = performance.eventLoopUtilization();

  /** The share of its time in which the thread was not waiting, from 0 to 1; 0 if it is too soon to say. */
  read(): number {
    const { active, idle, utilization } = performance.eventLoopUtilization(this.#start);
    return active + idle < SHORTEST_RUN ? 0 : utilization;
  }
}

/** Says so if the busiest thread had no time to spare. `remedy` is a sentence. */
export function busyThreadWarning(tool: string, load: number, remedy: string): ReportWarning[] {
  if (load < SATURATED) return [];
  const message =
    `${tool} was the limit, not the server: its thread was busy ${Math.round(100 * load)}% of the time, ` +
    `so the rate may be too low and the times too long. ${remedy}`;
  return [{ code: 'cpu', message }];
}

/** Says so if more than one in a hundred requests left late though nothing that the server did held them up. */
export function lateThreadWarning(tool: string, late: number, due: number): ReportWarning[] {
  if (late <= due / 100) return [];
  const message =
    `${tool} was late, not the server: ${formatNumber(late)} of ${formatNumber(due)} requests waited for its thread, ` +
    'which was busy or not running. That delay counts as latency, and is shown as lateness.';
  return [{ code: 'late', message }];
}

/** Says so if requests failed for want of something on the machine that sent them. */
export function resourceWarnings(failures: readonly FailureCount[]): ReportWarning[] {
  return failures.flatMap(({ cause, count }) => {
    const lack = LACKS.get(cause);
    const message = `This machine was the limit, not the server: ${formatNumber(count)} requests failed because ${lack}.`;
    return lack === undefined ? [] : [{ code: cause, message }];
  });
}

const LACKS = new Map([
  ['out_of_files', 'it could open no more sockets. Raise "ulimit -n"'],
  ['out_of_ports', 'it had no free port. Keep connections open, or send from more machines'],
]);
