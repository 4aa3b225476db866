/** Keeps each scheduler's table between its processes, for as long as the top of its supervision tree lives. */
import { exited, isAlive, type Pid, processInfo, type Runtime, type Self } from '../../index.js';
import { Table } from './jobs/table.js';

interface Tree {
  /** A child spec's argument is the same object at each restart, and so tells whose table is whose. */
  bySpec: WeakMap<object, Table[]>;
  /** What must be closed when the tree ends. A table that was shut down holds nothing, and goes with its spec. */
  crashed: Set<Table>;
}

const trees = new WeakMap<Pid, Tree>();
const byPid = new WeakMap<Pid, Table>();
const byName = new WeakMap<Runtime, Map<string, Table>>();

/** Gives a starting scheduler the table of the one that it replaces, or else a new one. */
export function claimTable(self: Self, spec: object): { table: Table; name: string | undefined } {
  const { runtime, pid } = self;
  const { name } = processInfo(pid)!;
  const root = rootOf(pid);
  const tree = treeOf(root);
  const names = byName.get(runtime) ?? new Map<string, Table>();
  byName.set(runtime, names);

  const own = tree.bySpec.get(spec)?.filter(({ state }) => state !== 'closed') ?? [];
  // The name finds the table when the spec has been made anew, as a restarted supervisor may do.
  const namesake = name === undefined ? undefined : names.get(name);
  const table =
    own.find(({ state }) => state !== 'served') ??
    (namesake?.state === 'crashed' && tree.crashed.has(namesake) ? namesake : new Table(runtime));

  tree.crashed.delete(table);
  tree.bySpec.set(spec, own.includes(table) ? own : [...own, table]);
  byPid.set(pid, table);
  if (name !== undefined) names.set(name, table);
  table.serve();

  self.defer(() => {
    if (table.state === 'served' && isAlive(root)) {
      table.state = 'crashed';
      return void tree.crashed.add(table);
    }
    if (table.state !== 'shut_down' || !isAlive(root)) table.close();
    if (name !== undefined && names.get(name) === table) names.delete(name);
    return table.endRuns('kill');
  });
  return { table, name };
}

/** The table that a scheduler serves, or once served. */
export function tableOf(pid: Pid | undefined): Table | undefined {
  return pid && byPid.get(pid);
}

/** The table of a named scheduler that has crashed, and has yet to be restarted. */
export function orphanNamed(name: unknown, runtime: Runtime): Table | undefined {
  const table = typeof name === 'string' ? byName.get(runtime)?.get(name) : undefined;
  return table?.state === 'crashed' ? table : undefined;
}

function rootOf(pid: Pid): Pid {
  const parent = processInfo(pid)?.parent;
  return parent && isAlive(parent) ? rootOf(parent) : pid;
}

function treeOf(root: Pid): Tree {
  let tree = trees.get(root);
  if (tree !== undefined) return tree;
  const crashed = new Set<Table>();
  trees.set(root, (tree = { bySpec: new WeakMap(), crashed }));
  void exited(root).then(() => {
    for (const table of crashed) {
      table.close();
      void table.endRuns('kill');
    }
    crashed.clear();
  });
  return tree;
}
