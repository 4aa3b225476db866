/** What the commands that only look have to show, as text. */
import {
  type Address,
  formatTree,
  type InRuntime,
  OrderedTable,
  type Pid,
  processes,
  processSummary,
  readStatuses,
  registered,
  supervisionTree,
  supervisionTrees,
  tables,
  type TreeNode,
  whereis,
  WhitebeamError,
} from '../../../index.js';
import { entryNames } from '../entries.js';
import { cell, showBriefly, showProcess, showTable } from './show.js';

const MAX_ROWS = 200;
const MAX_CHILDREN = 50;

export const HELP = `i()              List the processes; i(x) describes one
tree()           Draw the supervision trees; tree(x) draws one
top()            Watch for a second, and list the processes that use the event loop most
regs()           List the registered names
tabs()           List the tables, largest first
status()         Show what the running apps report
flush()          Print and drop the shell's messages
pid(n)           The process <0.n>
state(x)         A behaviour's state, after its redaction hook
trace(x)         Print each message and new state; trace(x, false) stops
c(file)          Load or reload a module, and move running servers to its code
observer()       Start the observer and print its address
q()              Leave, as Ctrl-D does
help()           Show this

x is a pid, its number, a name or a handle. self is the shell's process, and _ the last result.
A line's promise is awaited; Ctrl-C stops waiting. Everything that 'whitebeam' exports is at hand, and so are:
${entryNames.join(', ')}.`;

export function listProcesses(here: InRuntime): string {
  return processTable(processes(here));
}

export function listNames(here: InRuntime): string {
  const pids = registered(here)
    .sort()
    .flatMap((name) => whereis(name, here) ?? []);
  return pids.length === 0 ? 'No names are registered.' : processTable(pids);
}

export function listTables(here: InRuntime): string {
  const all = tables(here).sort((a, b) => b.size - a.size);
  const rows = all.slice(0, MAX_ROWS).map((table) => ({
    Name: table.name,
    Kind: table instanceof OrderedTable ? 'ordered' : 'plain',
    Size: table.size,
    Owner: showProcess(table.owner!),
    Heir: table.heir && showProcess(table.heir),
  }));
  return all.length === 0 ? 'There are no tables.' : showTable(rows) + more(all.length);
}

export function drawTrees(root: Address | undefined, here: InRuntime): string {
  const options = { ...here, maxChildren: MAX_CHILDREN };
  const trees = root === undefined ? supervisionTrees(options) : [supervisionTree(root, options) ?? noProcess(root)];
  const tidy = (node: TreeNode): TreeNode => ({ ...node, id: cell(node.id), children: node.children.map(tidy) });
  const drawn = trees.slice(0, MAX_ROWS).map((tree) => formatTree(tidy(tree)));
  return (drawn.join('\n') || 'No supervisor is running.') + more(trees.length);
}

export function listStatuses(here: InRuntime): string {
  const parts = readStatuses(here).map(({ title, values = {}, rows = [], progress }) =>
    [
      cell(title) + (progress === undefined ? '' : ` (${Math.floor(progress * 100)}%)`),
      ...Object.entries(values).map(([key, value]) => `  ${cell(key)}: ${cell(String(value ?? ''))}`),
      ...(rows.length === 0 ? [] : [showTable(rows.slice(0, 100)).replace(/^/gm, '  ')]),
    ].join('\n'),
  );
  return (parts.slice(0, MAX_ROWS).join('\n') || 'No app has anything to report.') + more(parts.length);
}

export function noProcess(target: unknown): never {
  throw new WhitebeamError('noproc', `There is no process ${showBriefly(target)} in this thread`);
}

function processTable(pids: Pid[]): string {
  const rows = pids.slice(0, MAX_ROWS).map((pid) => {
    const { name, label, kind, status, mailboxLength } = processSummary(pid) ?? {};
    return { Pid: pid, Name: name ?? (label && `(${label})`), Kind: kind, Status: status, Mailbox: mailboxLength };
  });
  return showTable(rows) + more(pids.length);
}

function more(count: number): string {
  return count > MAX_ROWS ? `\n… and ${count - MAX_ROWS} more` : '';
}
