import { parseProxy, type Proxy } from '../../../support/http/index.js';
import type { FloodConfig, Profile } from '../config/types.js';
import {
  lookUp,
  type ProfileType,
  profileTypes,
  reports,
  type ReportType,
  type Verifier,
  verifiers,
} from '../extensions.js';
import { flatten, type Step } from './steps.js';
import { toBytes } from './template.js';

/** A profile made ready to run. All the farmers of a thread share it. */
export interface Plan {
  readonly profile: Profile;
  readonly steps: readonly Step[];
  /** What the sequences leave set. */
  readonly variables: ReadonlyMap<string, string>;
  readonly substitutions: ReadonlyMap<string, readonly string[]>;
  readonly proxy: Proxy | undefined;
  readonly order: ProfileType;
  /** None for the built-in check of the status. */
  readonly verifier: Verifier | undefined;
  readonly report: ReportType | undefined;
}

/**
 * The plan of each profile of a farm. A list's own proxy wins over the run's. A report, verifier or type that is not
 * registered is a `badarg`.
 */
export function createPlans({ farmers, substitutions = {} }: FloodConfig, proxy?: Proxy): Map<Profile, Plan> {
  const lines = new Map(Object.entries(substitutions).map(([name, values]) => [name, values.map(toBytes)]));
  const plan = (profile: Profile): Plan => ({
    profile,
    ...flatten(profile),
    substitutions: lines,
    proxy: profile.proxyUrl === undefined ? proxy : parseProxy(profile.proxyUrl, 'none'),
    order: lookUp(profileTypes, 'profile type', profile.type ?? 'round_robin'),
    verifier: lookUp(verifiers, 'verifier', profile.verify ?? 'verify_200'),
    report: profile.report === undefined ? undefined : lookUp(reports, 'report', profile.report),
  });
  return new Map([...new Set(farmers.flatMap(({ profiles }) => profiles))].map((profile) => [profile, plan(profile)]));
}
