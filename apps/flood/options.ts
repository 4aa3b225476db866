import { type InRuntime, type Rule, rules } from '../../index.js';
import { type ConnectOptions, connectRules } from '../../support/http/options.js';
import type { Report } from '../../support/traffic/report.js';
import { finiteDuration } from '../../support/traffic/rules.js';
import { integer, strings } from './config/validate.js';

/** The options of `runFlood`. */
export interface FloodOptions extends InRuntime, ConnectOptions {
  /** Takes the reports' lines and the scripts' output, in batches. If it returns a promise, the run is held to its pace. */
  output?: (text: string) => unknown;
  /** Called about ten times a second. */
  onProgress?: (progress: FloodProgress) => void;
  /** Ends the run early. It still gives its report, marked `interrupted`. */
  signal?: AbortSignal;
  /** Starts no request after this long. */
  duration?: number;
  /** Starts no more requests than this, among all farmers. */
  requests?: number;
  /** Requests a second, among all farmers. Latency then counts from when each was due. */
  rate?: number;
  /** The longest that a request or a script may take; two minutes by default. */
  timeout?: number;
  /** Shares the farmers among this many threads. With 1, the default, they run in this one. */
  workers?: number;
  /** Modules, by path or `file:` URL, that register reports, verifiers or profile types. Every worker loads them. */
  plugins?: readonly string[];
  /** In place of the configuration's. */
  seed?: number;
  /** Runs for this long before anything is counted or printed. `duration` and `requests` start after it. */
  warmup?: number;
  /** Follows redirects. A chain of them counts as one request, with the time of all and the response of the last. */
  followRedirects?: boolean;
  /** The longest chain to follow; 10 by default. A longer one fails. Setting it turns `followRedirects` on. */
  maxRedirects?: number;
  /** Conditions that fail the run, such as `p99>200ms`. One on `failed` replaces the rule that no request may fail. */
  failIf?: readonly string[];
}

/** How far a run has come. */
export interface FloodProgress {
  elapsed: number;
  requests: number;
  failed: number;
  /** How many are at work. */
  farmers: number;
}

/** The result of a run. */
export interface FloodReport extends Report {
  /** Give it to another run, and that draws the same numbers. */
  seed: number;
  /** Whether no request failed, no threshold was breached and no farmer crashed. */
  passed: boolean;
}

/** @internal The counts that a threshold may name in flood alone. */
export const OWN_COUNTS = ['unsent'];

/** @internal */
export const optionRules: Record<keyof FloodOptions, Rule> = {
  output: rules.function,
  onProgress: rules.function,
  signal: rules.signal,
  duration: rules.duration,
  requests: rules.limit,
  rate: { expected: 'a number above 0', test: (value) => Number.isFinite(value) && (value as number) > 0 },
  timeout: rules.duration,
  workers: {
    expected: 'a whole number from 1 to 256',
    test: (value) => rules.limit.test(value) && (value as number) <= 256,
  },
  plugins: strings,
  seed: integer,
  warmup: finiteDuration,
  followRedirects: rules.boolean,
  maxRedirects: rules.count,
  ...connectRules,
  failIf: strings,
  runtime: rules.object,
};
