import { WhitebeamError } from '../base/errors.js';
import { checkOptions, rules } from '../base/validate.js';
import { type Backoff, backoffRule } from '../serve/backoff.js';
import { checkChildSpec, type ChildSpec, keyOf } from '../serve/child-spec.js';

/** What the two kinds of supervisor have in common. */
export interface RestartPolicy {
  /** What reports call this supervisor. */
  name?: string;
  /**
   * The most restarts within `period`; at one more the supervisor gives up and exits. If it is not given it is 1, as
   * in OTP, and restarts that have a backoff are not counted.
   */
  intensity?: number;
  /** 5000 ms by default. */
  period?: number;
  /** Delays restarts. Without it they are immediate. */
  backoff?: Backoff | false;
}

/** What `defineSupervisor` takes. */
export interface SupervisorSpec extends RestartPolicy {
  /** Which children restart with the one that failed: none (the default), all, or those started after it. */
  strategy?: 'one_for_one' | 'one_for_all' | 'rest_for_one';
  /** Whether the supervisor exits when any, or all, of its significant children have finished. */
  autoShutdown?: 'never' | 'any_significant' | 'all_significant';
  /** Started in this order, and stopped in the reverse. */
  children?: readonly ChildSpec[];
}

/** What `defineDynamicSupervisor` takes. */
export interface DynamicSupervisorSpec extends RestartPolicy {
  /** `startChild` fails with `max_children` beyond this. There is no limit by default. */
  maxChildren?: number;
}

export type AnySpec = SupervisorSpec & DynamicSupervisorSpec;

export function checkSpec(spec: AnySpec, dynamic: boolean): AnySpec {
  checkOptions(dynamic ? 'The dynamic supervisor' : 'The supervisor', spec, dynamic ? dynamicRules : staticRules);
  const ids = new Set<string>();
  for (const child of spec.children ?? []) {
    const key = keyOf(checkChild(spec, child));
    if (key === undefined) continue;
    if (ids.has(key)) throw new WhitebeamError('badarg', `The supervisor has two children with the id "${child.id}"`);
    ids.add(key);
  }
  return spec;
}

export function checkChild(spec: AnySpec, child: ChildSpec): ChildSpec {
  if (checkChildSpec(child).significant && (spec.autoShutdown ?? 'never') === 'never') {
    const message = `The child "${child.id ?? child.label}" is significant, so its supervisor needs an autoShutdown`;
    throw new WhitebeamError('badarg', message);
  }
  return child;
}

const policyRules = {
  name: rules.text,
  intensity: rules.either(rules.count, rules.oneOf(Infinity)),
  period: rules.positiveDuration,
  backoff: backoffRule,
};

const staticRules = {
  ...policyRules,
  strategy: rules.oneOf('one_for_one', 'one_for_all', 'rest_for_one'),
  autoShutdown: rules.oneOf('never', 'any_significant', 'all_significant'),
  children: rules.array,
};

const dynamicRules = { ...policyRules, maxChildren: rules.limit };
