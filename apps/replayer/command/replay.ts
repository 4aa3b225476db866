import { writeFile } from 'node:fs/promises';
import { checkValue, defaultRuntime } from '../../../index.js';
import { createProgress, UsageError, writeOut } from '../../../support/cli/index.js';
import { checkTrafficFlags, deliverReport, type TrafficFlags } from '../../../support/traffic/command.js';
import { formatTime } from '../../../support/traffic/tables.js';
import { changeRing, changeTasksFile, changeWorkersNum, prepare, replay } from '../control/api.js';
import { OWN_COUNTS, type Totals } from '../control/tally.js';
import { urlRule } from '../read/inputs.js';
import type { ReadSummary } from '../read/read.js';
import type { SendOptions } from '../ring/protocol.js';
import { isHeader, type LoggedRequest } from '../tasks/task.js';
import { splitUrl } from '../tasks/url.js';
import { type ClusterFlags, joinClusters } from './cluster.js';
import { dryRun } from './dry-run.js';
import { describeCounts } from './logs.js';
import { asUsage, type CommandReadOptions, count, type ReadFlags, splitPair, warn, withReading } from './reading.js';

export interface ReplayFlags
  extends ReadFlags, ClusterFlags, TrafficFlags, Omit<SendOptions, 'headers' | 'ca' | 'loop'> {
  /** `true` for no end. */
  loop?: number | true;
  asRecorded?: boolean;
  speed: number;
  workers: number;
  dryRun?: boolean;
  header?: string[];
  threads?: number;
  ring?: string;
}

export async function replayCommand(logs: string[], flags: ReplayFlags, signal: AbortSignal): Promise<void> {
  const headers = await asUsage(() => checkFlags(flags));
  const connect = await checkTrafficFlags(flags, logs, OWN_COUNTS);
  if (flags.dryRun) return planOnly(logs, flags, signal);
  try {
    await setUpRing(flags);
    const { requests } = await readAimed(flags, signal, async (options) => {
      await changeTasksFile(logs, options);
      return prepare();
    });
    if (requests === 0) throw new Error('no request is left to replay');
    const { duration, warmup } = flags;
    const loop = flags.loop === true ? Infinity : (flags.loop ?? 1);
    const total = loop < Infinity && duration === undefined ? requests * loop : undefined;
    const bar = createProgress({ label: 'replaying', total });
    const onProgress = ({ sent, failed, dropped, lost }: Totals): void =>
      bar.update(sent + failed + dropped + lost, `${sent.toLocaleString('en')} sent, ${failed} failed`);
    const { speed, target, keepHost, rpcNode, drop, shiftSince, timeout, failIf } = flags;
    const options = { target, keepHost, headers, rpcNode, drop, shiftSince, timeout, loop, duration, warmup, failIf };
    const report = await replay(speed, { ...options, ...connect, onProgress, signal }).finally(() => bar.clear());
    await deliverReport(report, flags);
    if (!report.passed) process.exitCode = 1;
    signal.throwIfAborted();
  } finally {
    await defaultRuntime().stop();
  }
}

/** Gives the headers to set. */
function checkFlags(flags: ReplayFlags): Record<string, string> {
  const { target, rpcNode, asRecorded, dryRun: isDry } = flags;
  if (target === undefined && rpcNode === undefined && !asRecorded && !isDry) {
    throw new Error('say where the requests go: --target URL, or --as-recorded for the very hosts in the log');
  }
  if (target !== undefined) checkValue('--target', target, urlRule);
  if (target !== undefined && asRecorded) throw new Error('--target and --as-recorded cannot go together');
  if (flags.ring !== undefined && flags.nats === undefined) throw new Error('--ring needs --nats');
  if (isDry && (flags.loop ?? flags.duration) !== undefined)
    throw new Error('a dry run lists the whole log once, with no --loop or --duration');
  if (isDry && flags.html !== undefined) throw new Error('a dry run has no report for --html');
  const headers = (flags.header ?? []).map((line) => {
    const header = splitPair('--header', line, ':', "'Name: value'").map((part) => part.trim());
    if (!isHeader(header)) throw new Error(`--header: expected 'Name: value', found ${JSON.stringify(line)}`);
    return header as [string, string];
  });
  return Object.fromEntries(headers);
}

async function setUpRing(flags: ReplayFlags): Promise<void> {
  const { threads, ring, workers } = flags;
  const node = await joinClusters(flags);
  await changeWorkersNum(workers);
  if (threads !== undefined) await changeRing({ threads });
  if (ring === undefined) return;
  const names = ring.split(',').map((name) => name.trim());
  await asUsage(() => changeRing(names));
  await Promise.all(names.filter((name) => name !== 'local').map((name) => node!.connect(name)));
}

async function planOnly(logs: string[], flags: ReplayFlags, signal: AbortSignal): Promise<void> {
  const { json, target, rpcNode, speed } = flags;
  const read = target === undefined && rpcNode === undefined ? withReading : readAimed;
  const plan = await read(flags, signal, (options) =>
    dryRun(logs, options, { target, rpcNode, speed, isQuiet: json === '-' }),
  );
  process.stderr.write(
    `replayer: dry run of ${describeCounts(plan)}, over ${formatTime(plan.duration)}; nothing was sent\n`,
  );
  const text = `${JSON.stringify(plan, undefined, 2)}\n`;
  if (json !== undefined) await (json === '-' ? writeOut(text) : writeFile(json, text));
}

/** Leaves out the requests for which no destination was given, so that none reaches the log's own by accident. */
async function readAimed<Summary extends ReadSummary>(
  flags: ReplayFlags,
  signal: AbortSignal,
  read: (options: CommandReadOptions) => Promise<Summary>,
): Promise<Summary> {
  const { target, rpcNode, asRecorded } = flags;
  const leftOut = { http: 0, rpc: 0 };
  const isAimed = (request: LoggedRequest): boolean => {
    const isHostless = request.type === 'http' && asRecorded && request.url !== '*' && !splitUrl(request.url)!.host;
    if (isHostless && flags.baseUrl === undefined && flags.changeHost === undefined) {
      throw new UsageError('the log has requests that name no host: give --target or --base-url');
    }
    if (asRecorded || (request.type === 'http' ? target : rpcNode) !== undefined) return true;
    leftOut[request.type]++;
    return false;
  };
  const summary = await withReading(flags, signal, (options) =>
    read({ ...options, filter: (request) => options.filter(request) && isAimed(request) }),
  );
  if (leftOut.http > 0)
    warn(`left out ${count(leftOut.http, 'HTTP request')}: give --target or --as-recorded to send them`);
  if (leftOut.rpc > 0)
    warn(`left out ${count(leftOut.rpc, 'rpc call')}: give --rpc-node or --as-recorded to make them`);
  return summary;
}
