import {
  type Pid,
  processSummary,
  type Runtime,
  supervisionTree,
  supervisionTrees,
  type TreeNode,
} from '../../../index.js';
import { application } from '../application.js';
import type { Branch, Forest } from '../protocol.js';
import { cut } from '../text.js';
import { paced } from './pace.js';
import { referenceTo } from './reference.js';

const MOST = { trees: 50, children: 50, dynamicChildren: 8, nodes: 500 };

/** Gives a function that reads the supervision trees, cut to what a page can draw. */
export function forestReader(runtime: Runtime): () => Forest {
  // Finding the roots takes a pass over every process, and reading a known tree does not, so each has its own pace.
  const roots = paced(runtime.clock, () => findRoots(runtime));
  const read = paced(runtime.clock, (known: Pid[]) => {
    const options = { runtime, maxChildren: MOST.children };
    const trees = known.slice(0, MOST.trees).flatMap((root) => supervisionTree(root, options) ?? []);
    return { trees: prune(trees, runtime), omitted: Math.max(0, known.length - MOST.trees) };
  });
  return () => read(roots());
}

/** Oldest first, but the observer's own last, since it is not what anyone came to see. */
function findRoots(runtime: Runtime): Pid[] {
  const own = application.running({ runtime })?.pid;
  const roots = supervisionTrees({ runtime, maxChildren: 0 }).map(({ pid }) => pid!);
  return own === undefined ? roots : [...roots.filter((pid) => pid !== own), own];
}

/** Level by level, so that what is left out of a large system is its leaves. */
function prune(trees: TreeNode[], runtime: Runtime): Branch[] {
  const queue = trees.map((node) => ({ node, branch: branchOf(node, runtime) }));
  const tops = queue.map(({ branch }) => branch);
  for (const { node, branch } of queue) {
    const room = Math.min(
      node.strategy === 'dynamic' ? MOST.dynamicChildren : MOST.children,
      MOST.nodes - queue.length,
    );
    for (const child of node.children.slice(0, room)) {
      const below = branchOf(child, runtime);
      branch.children.push(below);
      branch.omitted--;
      queue.push({ node: child, branch: below });
    }
  }
  return tops;
}

function branchOf(node: TreeNode, runtime: Runtime): Branch {
  const { pid, kind, status, restarts, strategy } = node;
  const process = pid && referenceTo(pid, { runtime });
  const mailbox = pid && pid.node === undefined ? (processSummary(pid, { runtime })?.mailboxLength ?? 0) : 0;
  const omitted = node.children.length + node.omitted;
  return { title: cut(node.id), process, kind, status, restarts, strategy, mailbox, children: [], omitted };
}
