import { unescape } from 'node:querystring';
import { setFlagsFromString } from 'node:v8';
import { createProgress, describeError, openInput, paint, UsageError, writeOut } from '../../../support/cli/index.js';
import { checkTrafficFlags, deliverReport, type TrafficFlags } from '../../../support/traffic/command.js';
import { countFarmers } from '../config/check.js';
import { formatProblem, type Problem } from '../config/problems.js';
import { readConfig } from '../config/read.js';
import type { FloodConfig } from '../config/types.js';
import { validateConfig } from '../config/validate.js';
import { loadPlugins } from '../extensions.js';
import type { FloodOptions, FloodProgress } from '../options.js';
import { groupOf, showUrl } from '../plan/address.js';
import { createPlans } from '../plan/plan.js';
import { toBytes } from '../plan/template.js';
import { runFlood } from '../run.js';

export interface Flags
  extends TrafficFlags, Pick<FloodOptions, 'duration' | 'requests' | 'rate' | 'workers' | 'timeout' | 'seed'> {
  farm?: string;
  plugin?: string[];
  check?: boolean;
  connections?: number;
  method?: string;
  header?: string[];
  body?: string;
  report?: string;
}

const MANY_FARMERS = 2000;
const URL_FLAGS = ['connections', 'method', 'header', 'body', 'report'] as const;

export async function floodCommand(input: string, flags: Flags, signal: AbortSignal): Promise<void> {
  const isUrl = /^[a-z][a-z\d+.-]+:\/\//i.test(input);
  const { ca } = await checkTrafficFlags(flags, isUrl ? [] : [input]);
  const config = await loadPlugins(flags.plugin)
    .then(() => (isUrl ? configForUrl(input, flags) : configFromFile(input, flags, signal)))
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

  const { requests, rate, workers, seed, insecure, failIf, plugin: plugins } = flags;
  const { duration = isUrl && requests === undefined ? 10_000 : undefined, timeout = isUrl ? 10_000 : undefined } =
    flags;
  const bar = createProgress({ label: 'flood', total: duration ?? requests });
  const onProgress = (now: FloodProgress): void =>
    bar.update(duration === undefined ? now.requests : now.elapsed, describeProgress(now, duration ?? requests));
  const print = (text: string): Promise<void> => {
    if (process.stdout.isTTY) bar.clear();
    // When the reader has gone, the signal ends the run, which still reports.
    return writeOut(text).catch(() => {});
  };
  const output = flags.json === '-' || flags.html === '-' ? undefined : print;
  const options = { duration, requests, rate, workers, timeout, seed, insecure, ca, failIf, plugins };
  const report = await runFlood(config, { ...options, output, onProgress, signal }).finally(() => bar.clear());
  await deliverReport(report, flags);
  if (!report.passed) process.exitCode = 1;
  signal.throwIfAborted();
}

async function configFromFile(path: string, flags: Flags, signal: AbortSignal): Promise<FloodConfig> {
  const misplaced = URL_FLAGS.find((name) => flags[name] !== undefined);
  if (misplaced) throw new Error(`--${misplaced} goes with a URL, which starts with http:// or https://`);
  const { name, stream } = await openInput(path, { signal });
  const onWarning = (warning: Problem): void =>
    void process.stderr.write(`${paint('yellow', 'flood: warning:')} ${formatProblem(warning)}\n`);
  return readConfig(stream, { file: name, farm: flags.farm, onWarning });
}

/** Farmers that each request one URL over and over, on a connection that they keep. */
function configForUrl(given: string, flags: Flags): FloodConfig {
  const { connections = 10, body, method = body === undefined ? 'GET' : 'POST', header, report } = flags;
  if (flags.farm !== undefined) throw new Error('--farm goes with a configuration, not with a URL');
  if (body !== undefined && /^(GET|HEAD)$/i.test(method)) throw new Error(`--body cannot go with ${method}`);
  const [whole, scheme, user, password = ''] = /^(\w+:\/\/)([^/?#:]*)(?::([^/?#]*))?@/.exec(given) ?? [];
  const url = whole === undefined ? given : scheme + given.slice(whole.length);
  const credentials = user === undefined ? {} : { user: unescape(user), password: unescape(password) };
  const urls = [{ url, method, payload: body, extraHeaders: header, replaceHeaders: true, ...credentials }];
  const config: FloodConfig = {
    name: groupOf(showUrl(toBytes(url))),
    farmers: [{ clones: connections, profiles: [{ urls, count: Infinity, socket: 'keepalive', report }] }],
  };
  validateConfig(config);
  createPlans(config);
  return config;
}

function describeProgress({ elapsed, requests, failed, farmers }: FloodProgress, total: number | undefined): string {
  const rate = Math.round((1000 * requests) / Math.max(1, elapsed)).toLocaleString('en');
  return `${total === undefined ? '' : `${requests.toLocaleString('en')} `}sent, ${rate}/s, ${failed} failed, ${farmers} farmers`;
}
