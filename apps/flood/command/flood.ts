import { setFlagsFromString } from 'node:v8';
import { createProgress, describeError, openInput, paint, UsageError, writeOut } from '../../../support/cli/index.js';
import { checkTrafficFlags, deliverReport, type TrafficFlags } from '../../../support/traffic/command.js';
import { countFarmers } from '../config/check.js';
import { formatProblem } from '../config/problems.js';
import { readConfig } from '../config/read.js';
import type { FloodConfig } from '../config/types.js';
import { validateConfig } from '../config/validate.js';
import { loadPlugins } from '../extensions.js';
import { type FloodOptions, type FloodProgress, OWN_COUNTS } from '../options.js';
import { groupOf, showUrl } from '../plan/address.js';
import { createPlans } from '../plan/plan.js';
import { toBytes } from '../plan/template.js';
import { runFlood } from '../run.js';
import { asUrl, type RequestFlags, typedRequest } from './typed-url.js';

export interface Flags
  extends
    TrafficFlags,
    RequestFlags,
    Pick<
      FloodOptions,
      'duration' | 'requests' | 'rate' | 'workers' | 'timeout' | 'seed' | 'followRedirects' | 'maxRedirects'
    > {
  farm?: string;
  plugin?: string[];
  check?: boolean;
  connections?: number;
  report?: string;
}

const MANY_FARMERS = 2000;
const URL_FLAGS = ['connections', 'method', 'header', 'body', 'bodyFile', 'report'] as const;

export async function floodCommand(input: string, flags: Flags, signal: AbortSignal): Promise<void> {
  const url = asUrl(input);
  const isUrl = url !== undefined;
  const connect = await checkTrafficFlags(flags, [isUrl ? [] : input, flags.bodyFile ?? []].flat(), OWN_COUNTS);
  const config = await loadPlugins(flags.plugin)
    .then(() => (isUrl ? configForUrl(url, flags, signal) : configFromFile(input, flags, signal)))
    .catch((cause: unknown) => {
      throw new UsageError(describeError(cause).replace(/^runFlood: /, ''), { cause });
    });
  if (flags.check) {
    const farmers = countFarmers(config);
    return void process.stderr.write(`flood: ${config.name} is valid: ${farmers} farmer${farmers === 1 ? '' : 's'}\n`);
  }

  // With thousands of requests under way each outlives the young heap, and V8 would let their garbage grow to three
  // times what is live. The setting is the whole process's, so only the command may choose it.
  if (countFarmers(config) >= MANY_FARMERS) setFlagsFromString('--heap-growing-percent=60');

  const { requests, rate, workers, seed, failIf, followRedirects, maxRedirects, warmup = 0, plugin: plugins } = flags;
  const { duration = isUrl && requests === undefined ? 10_000 : undefined, timeout = isUrl ? 10_000 : undefined } =
    flags;
  const bar = createProgress({ label: 'flood', total: duration === undefined ? requests : warmup + duration });
  const onProgress = (now: FloodProgress): void =>
    bar.update(duration === undefined ? now.requests : now.elapsed, describeProgress(now, duration ?? requests));
  const print = (text: string): Promise<void> => {
    if (process.stdout.isTTY) bar.clear();
    // When the reader has gone, the signal ends the run, which still reports.
    return writeOut(text).catch(() => {});
  };
  const output = flags.json === '-' || flags.html === '-' ? undefined : print;
  const options = {
    duration,
    requests,
    rate,
    workers,
    timeout,
    seed,
    warmup,
    followRedirects,
    maxRedirects,
    failIf,
    plugins,
  };
  const report = await runFlood(config, { ...options, ...connect, output, onProgress, signal }).finally(() =>
    bar.clear(),
  );
  await deliverReport(report, flags);
  if (!report.passed) process.exitCode = 1;
  signal.throwIfAborted();
}

async function configFromFile(path: string, flags: Flags, signal: AbortSignal): Promise<FloodConfig> {
  const misplaced = URL_FLAGS.find((name) => flags[name] !== undefined);
  if (misplaced)
    throw new Error(`--${misplaced.replace('File', '-file')} goes with a URL, which starts with http:// or https://`);
  const { name, stream } = await openInput(path, { signal });
  return readConfig(stream, { file: name, farm: flags.farm, onWarning: (problem) => warn(formatProblem(problem)) });
}

/** Farmers that each request one URL over and over, on a connection that they keep. */
async function configForUrl(url: string, flags: Flags, signal: AbortSignal): Promise<FloodConfig> {
  const { connections = 10, report } = flags;
  if (flags.farm !== undefined) throw new Error('--farm goes with a configuration, not with a URL');
  const request = await typedRequest(url, flags, signal);
  const urls = [request];
  const config: FloodConfig = {
    name: groupOf(showUrl(toBytes(request.url!))),
    farmers: [{ clones: connections, profiles: [{ urls, count: Infinity, socket: 'keepalive', report }] }],
  };
  validateConfig(config, warn);
  createPlans(config);
  return config;
}

function warn(message: string): void {
  process.stderr.write(`${paint('yellow', 'flood: warning:')} ${message}\n`);
}

function describeProgress({ elapsed, requests, failed, farmers }: FloodProgress, total: number | undefined): string {
  const rate = Math.round((1000 * requests) / Math.max(1, elapsed)).toLocaleString('en');
  return `${total === undefined ? '' : `${requests.toLocaleString('en')} `}sent, ${rate}/s, ${failed} failed, ${farmers} farmers`;
}
