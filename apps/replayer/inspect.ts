import { checkOptions, type InRuntime } from '../../index.js';
import { configOf } from './application.js';
import { checkInputs, type LogInput, type ReadOptions, readRules } from './read/inputs.js';
import { Reading, type ReadSummary } from './read/read.js';
import type { LoggedRequest } from './tasks/task.js';
import { splitUrl } from './tasks/url.js';

/** What some logs hold. Each tally has at most 100 names, and then "(others)". */
export interface Inspection extends ReadSummary {
  /** The earliest and latest times, in milliseconds since 1970, if any request was kept. */
  first?: number;
  last?: number;
  duration: number;
  /** Whether the requests were in the order of their times. */
  sorted: boolean;
  /** `rpc` counts as a method. */
  methods: Record<string, number>;
  /** Hosts and nodes. */
  hosts: Record<string, number>;
  statuses: Record<string, number>;
}

/** The requests in logs of any format, in the order of the files. */
export async function* readLogs(
  logs: LogInput | readonly LogInput[],
  options: ReadOptions & InRuntime = {},
): AsyncGenerator<LoggedRequest, void> {
  for await (const batch of begin('readLogs', logs, options).batches()) yield* batch;
}

/** Reads logs through, and sums them up. */
export async function inspectLogs(
  logs: LogInput | readonly LogInput[],
  options: ReadOptions & InRuntime = {},
): Promise<Inspection> {
  const reading = begin('inspectLogs', logs, options);
  const tallies = { methods: new Tally(), hosts: new Tally(), statuses: new Tally() };
  let [first, last, sorted] = [Infinity, -Infinity, true];
  for await (const batch of reading.batches()) {
    for (const request of batch) {
      sorted &&= request.time >= last;
      [first, last] = [Math.min(first, request.time), Math.max(last, request.time)];
      tallies.methods.count(request.type === 'rpc' ? 'rpc' : request.method);
      tallies.hosts.count(hostOf(request));
      if (request.type === 'http' && request.status) tallies.statuses.count(String(request.status));
    }
  }
  return {
    ...reading.summary,
    ...(first <= last && { first, last }),
    duration: Math.max(0, last - first),
    sorted,
    methods: Object.fromEntries(tallies.methods),
    hosts: Object.fromEntries(tallies.hosts),
    statuses: Object.fromEntries(tallies.statuses),
  };
}

function hostOf(request: LoggedRequest): string {
  if (request.type === 'http') return splitUrl(request.url)!.host || '(none)';
  return typeof request.node === 'string' ? request.node : `{${request.node.type}, …}`;
}

function begin(subject: string, logs: LogInput | readonly LogInput[], options: ReadOptions & InRuntime): Reading {
  checkOptions(subject, options, readRules);
  return new Reading(checkInputs(subject, logs), options, configOf(options.runtime).logParsers);
}

class Tally extends Map<string, number> {
  count(name: string): void {
    const key = this.size < 100 || this.has(name) ? name : '(others)';
    this.set(key, (this.get(key) ?? 0) + 1);
  }
}
