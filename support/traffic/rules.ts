import { type Rule, rules } from '../../index.js';

export const finiteDuration: Rule = {
  expected: 'a finite number of milliseconds, 0 or more',
  test: (value) => rules.duration.test(value) && Number.isFinite(value),
};
