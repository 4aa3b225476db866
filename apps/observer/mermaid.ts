import { badArgument, type TreeNode } from '../../index.js';
import { cut } from './text.js';

/** Draws supervision trees as a Mermaid flowchart: supervisors square, workers round, and what is down dashed. */
export function formatMermaid(trees: TreeNode | readonly TreeNode[]): string {
  const lines = ['flowchart TD'];
  let count = 0;
  const add = (shape: string, edge: string): string => {
    const key = `n${count++}`;
    lines.push(`  ${edge}${key}${shape}`);
    return key;
  };
  const draw = (node: TreeNode, parent?: string): void => {
    if (!Array.isArray(node?.children)) throw badArgument('formatMermaid: a tree', 'a result of supervisionTree', node);
    const label = `"${escape(cut(node.id))}<br>${escape(notesOn(node))}"`;
    const key = add(node.kind === 'supervisor' ? `[${label}]` : `(${label})`, parent ? `${parent} --> ` : '');
    if (node.status !== 'running') lines.push(`  style ${key} stroke-dasharray: 4 4`);
    for (const child of node.children) draw(child, key);
    if (node.omitted > 0) add(`(["${node.omitted} more"])`, `${key} -.-> `);
  };
  for (const tree of [trees].flat()) draw(tree);
  return `${lines.join('\n')}\n`;
}

function notesOn({ strategy, kind, status, restarts }: TreeNode): string {
  const notes = [strategy ?? kind];
  if (status !== 'running') notes.push(status);
  if (restarts > 0) notes.push(`${restarts} restart${restarts === 1 ? '' : 's'}`);
  return notes.join(', ');
}

/** Mermaid reads HTML, Markdown and directives inside a label, so all but the plainest characters become codes. */
function escape(text: string): string {
  return text.replace(/[^\p{L}\p{N} ,._-]|(?<![\p{L}\p{N}])_/gu, (character) => `#${character.codePointAt(0)};`);
}
