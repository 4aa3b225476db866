#!/usr/bin/env node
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
import type { Flags } from './command/flood.js';

runCommand('flood', async (signal) => {
  const program = createProgram({
    name: 'flood',
    runsProcesses: true,
    description: 'Load-tests HTTP servers, from an Apache Flood configuration or from one URL.',
    examples: [
      'flood round-robin.xml > times.txt',
      'flood round-robin.xml | flood analyze',
      'flood http://127.0.0.1:8080/ -c 50 -d 10 --html report.html',
      "flood http://127.0.0.1:8080/ --rate 500 -d 1m --fail-if 'p99>200ms'",
    ],
  })
    .enablePositionalOptions()
    .argument('[file-or-url]', 'a configuration, - or nothing for standard input, or a URL')
    .option(
      '-d, --duration <time>',
      'stop after this many seconds, or 5m (default for a URL: 10)',
      parseDuration('s', { min: 1 }),
    )
    .option('-n, --requests <n>', 'stop after this many requests', parseCount)
    .option(
      '-r, --rate <n>',
      'send this many requests a second; latency counts from when each was due',
      parseNumber({ min: 0.001 }),
    )
    .option('-w, --workers <n>', 'share the farmers among this many threads', parseInteger({ min: 1, max: 256 }))
    .option(
      '-t, --timeout <time>',
      'seconds that a request may take (default: 120, for a URL 10)',
      parseDuration('s', { min: 1 }),
    )
    .option('-L, --follow-redirects', 'follow redirects; a chain counts as one request')
    .option('--max-redirects <n>', 'follow redirects, and fail a chain longer than this (default: 10)', parseCount)
    .option('--seed <n>', 'draw the numbers of the run that printed this seed', parseInteger())
    .option('--farm <name>', 'the farm to run (default: the only one, or Bingo)')
    .option('--plugin <file>', 'load a module that registers reports, verifiers or profile types (repeatable)', collect)
    .option('--check', 'check the configuration, and send nothing')
    .option(
      '-c, --connections <n>',
      'for a URL: how many farmers (default: 10)',
      parseInteger({ min: 1, max: 100_000 }),
    )
    .option('-m, --method <method>', 'for a URL: the method (default: GET, or POST with a body)')
    .option('-H, --header <line>', "for a URL: a header, as 'Name: value' (repeatable)", collect)
    .option('-b, --body <text>', 'for a URL: the body')
    .option('--body-file <file>', 'for a URL: the body, from a file; - for standard input')
    .option('--report <name>', 'for a URL: print simple, easy or relative_times lines');
  addTrafficFlags(program).action(async (input: string | undefined, flags: Flags) => {
    if (input === undefined && process.stdin.isTTY) program.help({ error: true });
    const { floodCommand } = await import('./command/flood.js');
    await floodCommand(input ?? '-', flags, signal);
  });

  addExamples(program.command('analyze'), ['flood analyze times.txt', 'flood round-robin.xml | flood analyze'])
    .description('sum up the lines of a relative_times or easy report')
    .argument('[file]', 'the report, or - for standard input', '-')
    .option('--json', 'print JSON, with every URL')
    .action(async (file: string, flags: { json?: boolean }) => {
      const { analyzeCommand } = await import('./command/analyze.js');
      await analyzeCommand(file, flags, signal);
    });
  await program.parseAsync();
});
