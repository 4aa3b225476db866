import { type Address, resolveLocal } from '../identity/address.js';
import type { Pid } from '../identity/pid.js';
import { Process } from '../lifecycle/process.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import type { Child, ChildInfo } from './child.js';
import { Supervisor } from './supervisor.js';

/** A place in a supervision tree. */
export interface TreeNode {
  id: string;
  pid: Pid | undefined;
  name: string | undefined;
  /** `supervisor`, `server` and so on; `worker` if the process is down or elsewhere. */
  kind: string;
  status: ChildInfo['status'];
  restarts: number;
  strategy: string | undefined;
  children: TreeNode[];
  /** How many more children there are than `maxChildren` allowed to be listed. */
  omitted: number;
}

/** Which runtime to read a tree in, and how much of it. */
export interface TreeOptions extends InRuntime {
  /** The most children to list under one supervisor. There is no limit by default. */
  maxChildren?: number;
}

/** Reads the tree under a supervisor as it is now. It asks no process, so it works while they are busy or stuck. */
export function supervisionTree(root: Address, options?: TreeOptions): TreeNode | undefined {
  const process = resolveLocal(kernelOf(options), root);
  return process?.alive ? nodeOf(process, undefined, options?.maxChildren ?? Infinity) : undefined;
}

/** Every tree of a runtime, oldest first. */
export function supervisionTrees(options?: TreeOptions): TreeNode[] {
  const supervises = (process?: Process): boolean => process?.program?.kind === 'supervisor';
  return kernelOf(options)
    .processes()
    .filter((process) => supervises(process) && !supervises(process.parent))
    .map((process) => nodeOf(process, undefined, options?.maxChildren ?? Infinity));
}

/** Draws a tree as text, a line for each process. */
export function formatTree(node: TreeNode): string {
  const branches = node.children.map(formatTree);
  if (node.omitted > 0) branches.push(`… and ${node.omitted} more`);
  const drawn = branches.map((branch, index) =>
    index === branches.length - 1 ? `└─ ${branch.replaceAll('\n', '\n   ')}` : `├─ ${branch.replaceAll('\n', '\n│  ')}`,
  );
  const notes = [node.strategy ?? node.kind];
  if (node.restarts > 0) notes.push(`${node.restarts} restart${node.restarts === 1 ? '' : 's'}`);
  return [`${node.id} ${node.pid?.toString() ?? node.status} (${notes.join(', ')})`, ...drawn].join('\n');
}

function nodeOf(process: Process | undefined, child: Child | undefined, limit: number): TreeNode {
  const supervisor = process?.program instanceof Supervisor ? process.program : undefined;
  const children = supervisor?.children.list(limit) ?? [];
  // A supervisor has no spec until its init has made one.
  const strategy = supervisor && (supervisor.dynamic ? 'dynamic' : (supervisor.state?.strategy ?? 'one_for_one'));
  return {
    id: child?.id ?? process?.name ?? process?.label ?? process?.program?.kind ?? 'process',
    pid: process?.pid ?? child?.endpoint?.pid,
    name: process?.name,
    kind: process?.program?.kind ?? child?.spec.type ?? 'worker',
    status: child?.info.status ?? 'running',
    restarts: child?.restarts ?? 0,
    strategy,
    children: children.map((each) => nodeOf(each.endpoint instanceof Process ? each.endpoint : undefined, each, limit)),
    omitted: (supervisor?.children.size ?? 0) - children.length,
  };
}
