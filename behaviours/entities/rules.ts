import type { Rule } from '../../runtime/base/validate.js';
import type { Store } from './stores/store.js';

/** With the longest of each, a name, a key and an id still fit in one index entry of LMDB and of PostgreSQL. */
export const labelRule = textOf(128);
export const keyRule = textOf(1024);
export const idRule = textOf(256);

/** The scopes with these prefixes belong to singletons and to quartz. */
export const nameRule: Rule = {
  expected: `${labelRule.expected} that does not begin with "singleton:" or "quartz:"`,
  test: (value) => labelRule.test(value) && !/^(singleton|quartz):/.test(value as string),
};

export const storeRule: Rule = {
  expected: 'a store, as `await openStore(…)` gives',
  test: (value) =>
    (['lease', 'read', 'commit', 'due', 'keys'] as const).every((key) => typeof (value as Store)?.[key] === 'function'),
};

export const leaseRule: Rule = {
  expected: 'a number of milliseconds from 50 to 86,400,000',
  test: (value) => typeof value === 'number' && value >= 50 && value <= 86_400_000,
};

/** Half a surrogate pair has no UTF-8, so two such strings could become one in a store. */
function textOf(bytes: number): Rule {
  return {
    expected: `a string of 1 to ${bytes} bytes of well-formed text`,
    test: (value) =>
      typeof value === 'string' &&
      value !== '' &&
      (value.length * 3 <= bytes || Buffer.byteLength(value) <= bytes) &&
      (value as string & { isWellFormed(): boolean }).isWellFormed(),
  };
}
