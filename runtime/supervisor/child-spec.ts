import { WhitebeamError } from '../errors.js';
import type { Pid } from '../process/pid.js';
import type { Self } from '../process/self.js';
import type { IGNORE } from '../serve/start.js';
import type { Awaitable } from '../promises.js';
import { checkOptions, type Rule, rules } from '../validate.js';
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
