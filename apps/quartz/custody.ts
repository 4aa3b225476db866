/**
 * Keeps each scheduler's jobs between its processes. They lie in a table whose heir is the top of the supervision tree,
 * so they last through any restart below that, and no longer.
 */
import {
  claimTable,
  exited,
  findTable,
  isAlive,
  type Pid,
  processInfo,
  type Runtime,
  type Self,
  supervisionTree,
  type Table as Store,
  tables,
} from '../../index.js';
import { Table } from './jobs/table.js';

/** The one row of a scheduler's table. */
interface Custody {
  jobs: Table;
  name: string | undefined;
  /** A child spec's argument is the same object at each restart, and so tells whose jobs are whose. */
  spec: object;
  /** The end of the tree will close the jobs, if they have no scheduler then. */
  isWatched: boolean;
}

const ROW = Symbol('quartz');
const SERIAL = Symbol('serial');
let lastSerial = 0;
/** For handles, which go on working while their scheduler is being restarted. */
const byPid = new WeakMap<Pid, Table>();

/** Marks the settings of a child spec, so that its scheduler finds its jobs again even without a name. */
export function markSpec<Settings extends object>(settings: Settings): Settings {
  return { ...settings, [SERIAL]: ++lastSerial };
}

/** Gives a starting scheduler the jobs of the one that it replaces, or else none. */
export function claimJobs(self: Self, spec: object): { table: Table; name: string | undefined } {
  const { name } = processInfo(self.pid)!;
  const root = rootOf(self.pid);
  const serial = (spec as { [SERIAL]?: number })[SERIAL] ?? ++lastSerial;
  const store = claimTable<symbol, Custody>(self, { name: freeName(self, name ?? `#${serial}`, root), heir: root });
  const left = store.get(ROW);
  // A spec that was made anew, as a restarted supervisor may do, takes over only from a crash.
  const resumes = left !== undefined && (left.jobs.state === 'crashed' || left.spec === spec);
  const jobs = resumes && left.jobs.state !== 'closed' ? left.jobs : new Table(self.runtime);
  const custody = { jobs, name, spec, isWatched: jobs === left?.jobs && left.isWatched };
  store.set(ROW, custody);
  byPid.set(self.pid, jobs);
  jobs.serve();
  // A dynamic supervisor forgets a child that it has shut down, so no one would come back for those jobs.
  const mayReturn =
    self.parent !== undefined && supervisionTree(self.parent, { maxChildren: 0 })?.strategy !== 'dynamic';
  self.defer(() => settle(custody, store, root, mayReturn));
  return { table: jobs, name };
}

/** The jobs that a scheduler serves, or once served. */
export function tableOf(pid: Pid | undefined): Table | undefined {
  return pid && byPid.get(pid);
}

/** The jobs of a named scheduler that has crashed, and has yet to be restarted. */
export function orphanNamed(name: unknown, runtime: Runtime): Table | undefined {
  if (typeof name !== 'string') return undefined;
  const rows = tables({ runtime }).filter((store) => store.name?.startsWith(`quartz ${name} `));
  return rows
    .map((store) => store.get(ROW) as Custody | undefined)
    .find((row) => row?.name === name && row.jobs.state === 'crashed')?.jobs;
}

/** Decides what becomes of the jobs of a scheduler that has ended. */
function settle(custody: Custody, store: Store<symbol, Custody>, root: Pid, mayReturn: boolean): Promise<void> | void {
  const { jobs } = custody;
  const isKept = store.owner !== undefined && isAlive(root);
  if (jobs.state === 'served' && isKept) {
    jobs.state = 'crashed';
    if (custody.isWatched) return;
    custody.isWatched = true;
    // The runs of a crashed scheduler go on, so they must be ended if no successor comes.
    return void exited(root).then(() => (jobs.state === 'crashed' ? (jobs.close(), jobs.endRuns('kill')) : undefined));
  }
  if (jobs.state !== 'shut_down' || !isKept || !mayReturn) {
    jobs.close();
    if (store.owner === root) store.drop();
  }
  return jobs.endRuns('kill');
}

/** One spec may be started several times over, and each of its schedulers has a table of its own. */
function freeName(self: Self, title: string, root: Pid): string {
  for (let copy = 1; ; copy++) {
    const name = `quartz ${title} under ${root.toString()}${copy === 1 ? '' : ` (${copy})`}`;
    const owner = findTable(name, self)?.owner;
    if (owner === undefined || owner === root) return name;
  }
}

function rootOf(pid: Pid): Pid {
  const parent = processInfo(pid)?.parent;
  return parent && isAlive(parent) ? rootOf(parent) : pid;
}
