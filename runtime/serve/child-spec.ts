import { WhitebeamError } from '../base/errors.js';
import { identity, type Name } from '../identity/address.js';
import type { Pid } from '../identity/pid.js';
import type { Self } from '../process/self.js';
import type { IGNORE } from '../lifecycle/start.js';
import type { Awaitable } from '../base/promises.js';
import { checkOptions, type Rule, rules } from '../base/validate.js';
import { type Backoff, backoffRule } from './backoff.js';

/** How a supervisor treats one child. */
export interface Supervision {
  /** Unique under its supervisor. One is made up if it is missing. */
  id?: string;
  /** Restarted always (the default), only after an abnormal exit, or never. */
  restart?: 'permanent' | 'transient' | 'temporary';
  /** How long it has to stop and clean up before it is killed: 5000 ms for a worker, `Infinity` for a supervisor. */
  shutdown?: number | 'brutal_kill' | 'infinity';
  type?: 'worker' | 'supervisor';
  /** Whether its intended end counts towards the supervisor's `autoShutdown`. */
  significant?: boolean;
  /** Delays its restarts, in place of the supervisor's own `backoff`. */
  backoff?: Backoff | false;
}

/** What a supervisor needs to run a child. A definition's `child` makes one. */
export interface ChildSpec<H = unknown> extends Supervision {
  /** What a made-up id is based on. */
  label?: string;
  /** Starts the child, linked to `supervisor`, and gives its pid or handle; or `IGNORE` to go without. */
  start(supervisor: Self): Awaitable<(H & (Pid | { readonly pid: Pid })) | typeof IGNORE>;
}

/** The id of a child that has a name and was given no id. */
export function idFromName(name: Name | undefined): Pick<ChildSpec, 'id'> {
  const id = name?.toString();
  const key = typeof name === 'object' ? (name as { [identity]?: string })[identity] : undefined;
  return key === undefined ? { id } : ({ id, [identity]: { id, key } } as Pick<ChildSpec, 'id'>);
}

/** What makes two specs the same child: the id, unless that only spells a name, which another name may spell too. */
export function keyOf(spec: ChildSpec): string | undefined {
  const named = (spec as { [identity]?: { id: string; key: string } })[identity];
  return named !== undefined && named.id === spec.id ? named.key : spec.id;
}

export function checkChildSpec<Spec extends ChildSpec>(spec: Spec): Spec {
  const id = (spec as ChildSpec | undefined)?.id;
  const subject = typeof id === 'string' ? `The child spec "${id}"` : 'The child spec';
  if (typeof (spec as { child?: unknown } | undefined)?.child === 'function') {
    throw new WhitebeamError('badarg', 'Expected a child spec, but got a definition; call its child() method');
  }
  checkOptions(subject, spec, specRules, ['start']);
  if (spec.significant && (spec.restart ?? 'permanent') === 'permanent') {
    throw new WhitebeamError('badarg', `${subject}: a significant child must be transient or temporary, not permanent`);
  }
  return spec;
}

export const supervisionRules: Record<keyof Supervision, Rule> = {
  id: rules.text,
  restart: rules.oneOf('permanent', 'transient', 'temporary'),
  shutdown: rules.either(rules.duration, rules.oneOf('brutal_kill', 'infinity')),
  type: rules.oneOf('worker', 'supervisor'),
  significant: rules.boolean,
  backoff: backoffRule,
};

const specRules = { ...supervisionRules, label: rules.text, start: rules.function };
