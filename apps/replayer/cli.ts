#!/usr/bin/env node
import { type Command, Option } from 'commander';
import {
  addExamples,
  createProgram,
  parseCount,
  parseDuration,
  parseInteger,
  parseNumber,
  runCommand,
} from '../../support/cli/index.js';
import { addTrafficFlags, collect } from '../../support/traffic/command.js';
import type { ClusterFlags } from './command/cluster.js';
import type { ReadFlags } from './command/reading.js';
import type { ReplayFlags } from './command/replay.js';

const EXAMPLES = {
  replay: [
    'replayer replay access.log --target http://127.0.0.1:8080 --speed 10 --workers 50',
    "replayer replay access.log --target http://127.0.0.1:8080 --speed max --fail-if '5xx>0' --fail-if 'mismatched>1%'",
    'replayer replay merged.log --target http://127.0.0.1:8080 --nats nats://127.0.0.1:4222 --ring w1,w2',
  ],
  merge: ['replayer merge access.log.gz site.har requests.disk_log -o merged.log --filter appkey=alpha'],
  inspect: ['replayer inspect merged.log'],
  worker: ['replayer worker --nats nats://127.0.0.1:4222 --name w1'],
};

runCommand('replayer', async (signal) => {
  const program = createProgram({
    name: 'replayer',
    runsProcesses: true,
    description: 'Replays captured HTTP and rpc traffic at any speed, from one node or many.',
    examples: Object.values(EXAMPLES).flat(),
  });
  const command = (name: keyof typeof EXAMPLES, description: string): Command =>
    addExamples(program.command(name), EXAMPLES[name]).description(description);

  const replay = command('replay', 'send the requests in logs again, and report')
    .option('--target <url>', 'send every HTTP request here')
    .option('--rpc-node <node>', 'send every rpc to this node')
    .option('--as-recorded', 'send to the hosts and nodes named in the log')
    .option('-s, --speed <n>', 'this many times as fast as recorded, or max', parseSpeed, 1)
    .option('-w, --workers <n>', 'requests under way on each node', parseInteger({ min: 1, max: 100_000 }), 5)
    .option('--drop', 'drop a request that finds every worker busy, rather than send it late')
    .option('--loop [n]', 'play the log this many times, or with no number until --duration or Ctrl-C', parseCount)
    .option('-d, --duration <time>', 'send only what falls due in this many seconds', parseDuration('s', { min: 1 }))
    .option('--dry-run', 'list the requests with when each is due, and send nothing')
    .option('-H, --header <line>', "set a header on every request, as 'Name: value' (repeatable)", collect)
    .option('--keep-host', 'with --target, keep the recorded host as the Host header')
    .option('--shift-since', 'keep each since=SECONDS.FRACTION as old as it was when recorded')
    .option('-t, --timeout <time>', 'seconds that a request may take (default: 60)', parseDuration('s', { min: 1 }))
    .addOption(
      new Option('--threads <n>', 'send from this many worker threads')
        .argParser(parseInteger({ min: 1, max: 256 }))
        .conflicts('ring'),
    )
    .option('--ring <nodes>', 'send from these workers, with commas between; needs --nats');
  addTrafficFlags(addClusterFlags(addReadFlags(replay))).action(async (logs: string[], flags: ReplayFlags) => {
    await (await import('./command/replay.js')).replayCommand(logs, flags, signal);
  });

  addReadFlags(command('merge', 'merge logs into one, sorted by time'))
    .option('-o, --output <file>', 'where to write it; a name ending in .gz is compressed', '-')
    .option('--json', 'print the counts as JSON; needs --output')
    .action(async (logs: string[], flags: ReadFlags & { output: string; json?: boolean }) => {
      await (await import('./command/logs.js')).mergeCommand(logs, flags, signal);
    });

  addReadFlags(command('inspect', 'sum up what logs hold'))
    .option('--json', 'print JSON')
    .action(async (logs: string[], flags: ReadFlags & { json?: boolean }) => {
      await (await import('./command/logs.js')).inspectCommand(logs, flags, signal);
    });

  addClusterFlags(command('worker', 'join a ring, and send what its controller asks until stopped')).action(
    async (flags: ClusterFlags) => {
      await (await import('./command/cluster.js')).workerCommand(flags, signal);
    },
  );
  await program.parseAsync();
});

function parseSpeed(text: string): number {
  return /^(max|inf(inity)?)$/i.test(text) ? Infinity : parseNumber({ min: 0.000001 })(text.replace(/x$/i, ''));
}

function addReadFlags(command: Command): Command {
  return command
    .argument('<logs...>', 'logs of any supported format, gzipped or not; - for standard input')
    .option(
      '-f, --format <name>',
      'access_log, aws, csv, csv_log, disk_log, goreplay, haproxy, har, http_log, json, replayer, w3c or warc (default: detected)',
    )
    .option(
      '--field <part=name>',
      'the CSV column or JSON field that has a part, as url=req.path (repeatable)',
      collect,
    )
    .option('--filter <key=value>', 'keep requests with this query or form parameter (repeatable)', collect)
    .option('--method <name>', 'keep requests with this method, or rpc (repeatable)', collect)
    .option('--match <regex>', 'keep HTTP requests whose URL matches')
    .option('--change-host <host>', 'replace the host and port of every URL')
    .option('--base-url <url>', 'the scheme and host of requests that were logged with a path alone')
    .addOption(new Option('--date-order <order>', 'how to read a date such as 01/02/2024').choices(['dmy', 'mdy']))
    .option('--strict', 'stop at the first malformed record')
    .option('--parser <file>', 'load a module whose default export is a parser (repeatable)', collect);
}

function addClusterFlags(command: Command): Command {
  return command
    .option('--nats <url>', 'join the cluster on this NATS server')
    .option('--cluster <name>', 'which cluster on that server (default: default)')
    .option('--name <name>', "this node's name in the cluster (default: made up)")
    .addOption(
      new Option('--cookie <secret>', 'make rpc calls to Erlang nodes with this cookie').env('REPLAYER_COOKIE'),
    )
    .option('--connector-node <node>', 'where the handlers of node information run')
    .option('--node-info-handler <type=module:function>', 'find nodes of this type so (repeatable)', collect);
}
