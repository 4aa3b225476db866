import { summarize, WhitebeamError } from './errors.js';

/** What a value must be: a test, and the words for it in an error. */
export interface Rule {
  readonly expected: string;
  readonly test: (value: unknown) => boolean;
}

export type Rules = Readonly<Record<string, Rule>>;

/**
 * Refuses an options object that has an unknown key or a value that breaks its rule, with a `badarg` error that names
 * the option and says what was expected. An `undefined` value counts as absent.
 */
export function checkOptions(subject: string, options: unknown, known: Rules, required: readonly string[] = []): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw badArgument(subject, 'an object', options);
  }
  const given = options as Record<string, unknown>;
  for (const key in given) {
    if (!Object.hasOwn(known, key)) {
      const expected = Object.keys(known).join(', ');
      throw new WhitebeamError('badarg', `${subject}: unknown option "${key}"; expected one of ${expected}`);
    }
    const rule = known[key]!;
    if (given[key] !== undefined && !rule.test(given[key])) {
      throw badArgument(`${subject}: ${key}`, rule.expected, given[key]);
    }
  }
  for (const key of required) {
    if (given[key] === undefined) throw badArgument(`${subject}: ${key}`, known[key]!.expected, undefined);
  }
}

/** Refuses one value that breaks its rule. */
export function checkValue(subject: string, value: unknown, rule: Rule): void {
  if (!rule.test(value)) throw badArgument(subject, rule.expected, value);
}

/** The error for a value that is not what was expected. */
export function badArgument(subject: string, expected: string, found: unknown): WhitebeamError {
  return new WhitebeamError('badarg', `${subject} must be ${expected}, but got ${summarize(found)}`);
}

const rule = (expected: string, test: Rule['test']): Rule => ({ expected, test });

/** The common rules for {@link checkOptions}. */
export const rules = {
  anything: rule('any value', () => true),
  array: rule('an array', Array.isArray),
  boolean: rule('true or false', (value) => typeof value === 'boolean'),
  count: rule('a whole number, 0 or more', (value) => Number.isSafeInteger(value) && (value as number) >= 0),
  duration: rule('a number of milliseconds, 0 or more', (value) => typeof value === 'number' && value >= 0),
  positiveDuration: rule('a number of milliseconds, more than 0', (value) => typeof value === 'number' && value > 0),
  function: rule('a function', (value) => typeof value === 'function'),
  limit: rule(
    'a whole number, 1 or more, or Infinity',
    (value) => value === Infinity || (Number.isSafeInteger(value) && (value as number) >= 1),
  ),
  object: rule('an object', (value) => typeof value === 'object' && value !== null),
  signal: rule('an AbortSignal', (value) => value instanceof AbortSignal),
  text: rule('a string that is not empty', (value) => typeof value === 'string' && value !== ''),
  oneOf: (...choices: readonly unknown[]): Rule =>
    rule(`one of ${choices.map(summarize).join(', ')}`, (value) => choices.includes(value)),
  either: (...choices: readonly Rule[]): Rule =>
    rule(choices.map((choice) => choice.expected).join(', or '), (value) => choices.some(({ test }) => test(value))),
} as const;
