#!/usr/bin/env node
import { Option } from 'commander';
import {
  addExamples,
  createProgram,
  parseDuration,
  parseInteger,
  parseSize,
  runCommand,
} from '../../support/cli/index.js';
import { captureUrls, type CaptureFlags } from './commands/capture.js';
import { cat, type CatFlags } from './commands/cat.js';
import { checkFiles, type CheckFlags } from './commands/check.js';
import { convert, type ConvertFlags } from './commands/convert.js';
import { indexFiles, type IndexFlags } from './commands/index-files.js';
import { list, type ListFlags } from './commands/ls.js';
import { packFiles, type PackFlags } from './commands/pack.js';

const EXAMPLES = {
  ls: ['wsdk ls crawl.warc.gz', 'wsdk ls --json --resume damaged.warc.gz'],
  cat: ['wsdk cat crawl.warc.gz --url https://example.com/ --payload', 'wsdk cat crawl.warc.gz --offset 784'],
  check: ['wsdk check *.warc.gz'],
  index: [
    'wsdk index *.warc.gz > index.cdxj',
    'wsdk index --format cdx crawl.warc.gz',
    'wsdk index --keys pywb -o index.cdxj *.warc.gz',
  ],
  convert: ['wsdk convert old.arc.gz new.warc.gz', 'wsdk convert crawl.wacz crawl.warc.zst'],
  pack: ['wsdk pack -o crawl.wacz *.warc.gz'],
  capture: ['wsdk capture -o site.warc.gz https://example.com/'],
};
const FILES = 'WARC, ARC or WACZ files, or - for standard input';
const FILE = 'a WARC, ARC or WACZ file, or - for standard input';
const ENTRY = ['--entry <name>', 'in a WACZ file, the one WARC file to read'] as const;
const OUTPUT = ['-o, --output <file>', 'write a new file, whole or not at all, in place of standard output'] as const;
const RESUME = ['--resume', 'go on after damage, and report what was skipped'] as const;
const JSON_LINES = ['--json', 'print JSON, an object on each line'] as const;

runCommand('wsdk', async (signal) => {
  const program = createProgram({
    name: 'wsdk',
    runsProcesses: true,
    description: 'Reads, checks, indexes, converts and captures web archives (WARC, ARC and WACZ).',
    examples: Object.values(EXAMPLES).map(([first]) => first!),
  });
  const command = (name: keyof typeof EXAMPLES, description: string): typeof program =>
    addExamples(program.command(name).description(description), EXAMPLES[name]);

  command('ls', 'list the records: offset, length, type, content length and URI')
    .argument('<files...>', FILES)
    .option('--offset <bytes>', 'begin at this record', parseInteger({ min: 0 }))
    .option(...ENTRY)
    .option(...JSON_LINES)
    .option(...RESUME)
    .action((files: string[], flags: ListFlags) => list(files, flags, signal));

  command('cat', "print one record's block or payload")
    .argument('<file>', FILE)
    .argument('[offset-or-url]', 'short for --offset or --url')
    .option('--offset <bytes>', 'the record at this offset', parseInteger({ min: 0 }))
    .option('--url <url>', 'the first capture of this URL')
    .addOption(new Option('--block', 'the block as it is stored (the default)').conflicts(['payload', 'text']))
    .addOption(new Option('--payload', 'the HTTP body, with chunking and compression undone').conflicts('text'))
    .option('--text', 'the payload, converted to UTF-8')
    .option(...ENTRY)
    .option('--index <file>', 'a CDXJ or CDX index, to find the original of a revisit in another file')
    .option(...OUTPUT)
    .option(...RESUME)
    .action((file: string, which: string | undefined, flags: CatFlags) => cat(file, which, flags, signal));

  command('check', 'check validity and digests')
    .argument('<files...>', FILES)
    .option('--strict', 'fail on warnings too')
    .option(...JSON_LINES)
    .addOption(new Option(...RESUME).hideHelp())
    .action((files: string[], flags: CheckFlags) => checkFiles(files, flags, signal));

  command('index', 'print a sorted CDXJ or CDX index')
    .argument('<files...>', FILES)
    .addOption(new Option('-f, --format <format>', 'the kind of index').choices(['cdxj', 'cdx']).default('cdxj'))
    .addOption(new Option('--cdx', 'short for --format cdx').implies({ format: 'cdx' }))
    .addOption(new Option('--keys <tool>', 'whose keys to make').choices(['warcio', 'pywb']).default('warcio'))
    .option(...OUTPUT)
    .option('--no-sort', 'keep the order of the files, and hold nothing in memory')
    .option(...RESUME)
    .action((files: string[], flags: IndexFlags) => indexFiles(files, flags, signal));

  command('convert', 'turn any archive into WARC or WACZ, compressed record by record')
    .argument('<input>', FILE)
    .argument('[output]', 'a new file, whose name ends in .warc, .warc.gz, .warc.zst or .wacz')
    .option('-o, --output <file>', 'the output, as an option')
    .option('--dictionary <file>', 'for .warc.zst, a dictionary that "zstd --train" made')
    .option(...RESUME)
    .action((input: string, output: string | undefined, flags: ConvertFlags) => convert(input, output, flags, signal));

  command('pack', 'make a WACZ file of WARC files, with an index and a list of pages')
    .argument('<files...>', 'WARC files, plain or gzipped by record')
    .requiredOption('-o, --output <file>', 'the new WACZ file')
    .option('--title <text>', 'the name that a replay tool shows')
    .option('--description <text>', 'what it shows under that')
    .action((files: string[], flags: PackFlags) => packFiles(files, flags, signal));

  command('capture', 'fetch URLs, and append each response and request to an archive')
    .argument('<urls...>', 'http or https URLs')
    .option('-o, --output <file>', 'the WARC file', 'capture.warc.gz')
    .option('-H, --header <line>', 'a request header; may be repeated', (line, lines: string[] = []) => [
      ...lines,
      line,
    ])
    .option('--max-redirects <count>', 'how many redirects to follow (default: 10)', parseInteger({ min: 0 }))
    .option('--timeout <time>', 'how long a server may be silent (default: 30s)', parseDuration('s', { min: 1 }))
    .option('--max-time <time>', 'cut a response short after this long', parseDuration('s', { min: 1 }))
    .option('--max-size <size>', 'cut a body short at this size', parseSize({ min: 1 }))
    .option(...JSON_LINES)
    .action((urls: string[], flags: CaptureFlags) => captureUrls(urls, flags, signal));

  await program.parseAsync();
});
