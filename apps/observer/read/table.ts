import { setImmediate as breathe } from 'node:timers/promises';
import { type InRuntime, type Pid, processes, type ProcessSummary, processSummary } from '../../../index.js';
import type { Row, SortKey, Table } from '../protocol.js';
import { cut } from '../text.js';
import { timed } from './pace.js';

export interface Query {
  search: string;
  sort: SortKey;
  descending: boolean;
  limit: number;
}

type Loaded = ProcessSummary & { load: number };
type Order = (a: Loaded, b: Loaded) => number;

const SLICE = 10_000;
const titleOf = ({ name, label }: ProcessSummary): string => name ?? label ?? '';
const compare = (a: string, b: string): number => (a === b ? 0 : a < b ? -1 : 1);

export const orders: Record<SortKey, Order> = {
  id: (a, b) => a.pid.id - b.pid.id,
  title: (a, b) => compare(titleOf(a), titleOf(b)),
  kind: (a, b) => compare(a.kind, b.kind),
  status: (a, b) => compare(a.status, b.status),
  mailbox: (a, b) => a.mailboxLength - b.mailboxLength,
  load: (a, b) => a.load - b.load,
};

/**
 * Finds the first rows of the process table, and says what that cost. It goes in slices, between which the service
 * runs, and keeps only the rows that are in the lead, so that it never sorts or holds the whole table.
 */
export async function readTable(
  query: Query,
  here: InRuntime,
  loadOf: (pid: Pid) => number,
): Promise<[table: Table, cost: number]> {
  const sign = query.descending ? -1 : 1;
  const by = orders[query.sort];
  const order: Order = (a, b) => sign * by(a, b) || orders.id(a, b);
  const matches = matcher(query.search);
  let leaders: Loaded[] = [];
  let last: Loaded | undefined;
  let matched = 0;
  const trim = (): void => {
    leaders = leaders.sort(order).slice(0, query.limit);
    last = leaders.at(-1);
  };
  const consider = (pid: Pid): void => {
    const summary = processSummary(pid, here) as Loaded | undefined;
    if (summary === undefined) return;
    summary.load = loadOf(pid);
    if (!matches(summary)) return;
    matched++;
    if ((last === undefined || order(summary, last) < 0) && leaders.push(summary) >= query.limit * 2) trim();
  };

  const [pids, listing] = timed(() => processes(here));
  let cost = listing;
  for (let from = 0; from < pids.length; from += SLICE) {
    if (from > 0) await breathe();
    cost += timed(() => pids.slice(from, from + SLICE).forEach(consider))[1];
  }
  trim();
  return [{ rows: leaders.map((each) => ({ ...rowOf(each), load: each.load })), matched, total: pids.length }, cost];
}

export function rowOf(summary: ProcessSummary): Row {
  const { pid, name, kind, status, mailboxLength } = summary;
  return { id: pid.id, title: cut(titleOf(summary)), named: name !== undefined, kind, status, mailbox: mailboxLength };
}

function matcher(search: string): (summary: ProcessSummary) => boolean {
  if (search === '') return () => true;
  const pattern = new RegExp(search.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'), 'i');
  const mayBePid = /^[<>.\d]+$/.test(search);
  return ({ pid, name, label, kind, status }) =>
    pattern.test(name ?? '') ||
    pattern.test(label ?? '') ||
    pattern.test(kind) ||
    status === search ||
    (mayBePid && pid.toString().includes(search));
}
