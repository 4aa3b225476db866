import { WhitebeamError } from '../base/errors.js';
import type { ChildSpec } from '../serve/child-spec.js';
import type { Child } from './child.js';
import type { Children } from './children.js';

/**
 * Gives a supervisor the children of new code, as OTP does: specs are replaced, new children are added stopped, no
 * process is touched, and children that are no longer listed come last. Returns the children that `specs` stand for.
 *
 * A child without an id is matched by its label, and by its place among those with that label.
 */
export function upgrade(children: Children, declared: Child[], specs: readonly ChildSpec[]): Child[] {
  const namesakes = new Map<string | undefined, Child[]>();
  for (const child of declared.filter(({ key }) => key === undefined)) {
    namesakes.set(child.spec.label, [...(namesakes.get(child.spec.label) ?? []), child]);
  }
  for (const [label, { length: before }] of namesakes) {
    const after = specs.filter((spec) => spec.id === undefined && spec.label === label).length;
    if (after === 0 || after === before) continue;
    const counts = `The old code has ${before} children "${label ?? 'child'}" without an id and the new has ${after}`;
    throw new WhitebeamError('badarg', `${counts}, so they cannot be matched. Give each the id that it has now`);
  }
  const listed = specs.map((spec) => {
    const child = spec.id === undefined ? namesakes.get(spec.label)?.shift() : children.matching(spec);
    if (child === undefined || children.find(child.id) !== child) return children.add(spec, specs);
    child.spec = spec;
    return child;
  });
  children.reorder(listed);
  return listed;
}
