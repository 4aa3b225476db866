import type { Branch, Forest } from '../protocol.js';

/** A process by its number, or a place in a tree, which is whatever process holds that place now. */
export interface Selection {
  id?: number;
  place?: string[];
}

export interface Selects {
  onSelect: (selection: Selection) => void;
}

/** Child ids are unique under their supervisor, but two trees may have one title. */
export const rootKey = (tree: Branch): string => tree.process?.pid ?? tree.title;

export function follow(selection: Selection | undefined, forest: Forest | undefined): number | undefined {
  const [root, ...titles] = selection?.place ?? [];
  let branch = forest?.trees.find((tree) => rootKey(tree) === root);
  for (const title of titles) branch = branch?.children.find((child) => child.title === title);
  return branch ? branch.process?.id : selection?.id;
}
