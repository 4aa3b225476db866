#!/usr/bin/env node
import { Option } from 'commander';
import { createProgram, parseSize, runCommand, UsageError, writeOut } from '../../support/cli/index.js';
import { convertFile } from './command/convert-file.js';
import { commandErrors } from './command/errors.js';
import { Converter } from './converter.js';
import { list } from './names.js';
import { CHUNK_SIZE, type Mode, MODES } from './settings.js';

interface Flags {
  fromCode?: string;
  toCode: string;
  overwrite?: boolean;
  eol?: boolean;
  mode?: Mode;
  chunkSize: number;
  c?: boolean;
  output?: string;
  detectBom?: boolean;
  list?: boolean;
  json?: boolean;
}

const DIFFERENCES = `
Where it differs from iconv:
  -o means overwrite and takes no file: name the output last, or with --output.
  -s is the chunk size, not "silent".
  There is one input: a second file is the output.
  -f is required and -t defaults to UTF-8, whatever the locale.
  An output file appears whole or not at all, and may be the input.
  An existing output file is kept unless -o is given.
  Transliteration ignores the locale, and fails where iconv would write "?".
  Wrong usage, such as an unknown encoding, exits with 2.

As with iconv, dropping input exits with 1 under //IGNORE, and with 0 under -c
unless nothing is left. Under -m it exits with 0.`;

runCommand('trens', async (signal) => {
  await createProgram({
    name: 'trens',
    description: 'Converts text from one encoding to another, as a stream. It stops at what it cannot convert.',
    examples: [
      'trens -f shift-jis letter.txt',
      'trens -f utf-8 -t latin1 in.txt out.txt',
      'trens -f windows-1252 -o notes.txt notes.txt',
      'echo éléphant | trens -f utf-8 -t ascii//TRANSLIT',
    ],
  })
    .usage('-f ENCODING [options] [INPUT] [OUTPUT]\n       trens -l')
    .argument('[INPUT]', 'the file to read; standard input if absent or -')
    .argument('[OUTPUT]', 'the file to write; standard output if absent or -')
    .option('-f, --from-code <ENCODING>', 'the encoding of the input')
    .option('-t, --to-code <ENCODING>', 'the encoding of the output, which may end in //IGNORE or //TRANSLIT', 'UTF-8')
    .option('-o, --overwrite', 'replace the output file if it exists')
    .option('-e, --eol', 'add four NUL bytes after a successful conversion')
    .addOption(
      new Option(
        '-m, --mode <MODE>',
        'ignore drops what cannot be converted, translit spells it in ASCII, both spells it or else drops it',
      ).choices(MODES),
    )
    .option('-s, --chunk-size <SIZE>', 'the most to convert in one step, 4B to 10MB', parseSize(CHUNK_SIZE), 4096)
    .option('-c', 'drop what cannot be converted, as -m ignore')
    .option('--output <FILE>', 'the file to write, in place of OUTPUT')
    .option('--detect-bom', 'drop a leading byte-order mark, and believe it over -f')
    .option('-l, --list', 'list the encodings, each on a line with its other names')
    .option('--json', 'with -l, list them as JSON')
    .addHelpText('after', DIFFERENCES)
    .action((input: string | undefined, output: string | undefined, flags: Flags) =>
      flags.list ? printList(flags) : run(input ?? '-', output, flags, signal),
    )
    .parseAsync();
});

function printList({ json }: Flags): Promise<void> {
  const lines = json ? [JSON.stringify(list())] : list().map(({ name, aliases }) => [name, ...aliases].join(' '));
  return writeOut(`${lines.join('\n')}\n`);
}

async function run(input: string, output: string | undefined, flags: Flags, signal: AbortSignal): Promise<void> {
  const { fromCode: from, toCode: to, eol, detectBom, chunkSize, overwrite = false } = flags;
  if (from === undefined) throw new UsageError('expected the encoding of the input, as in -f latin1; -l lists them');
  if (flags.json) throw new UsageError('--json goes with -l only');
  if (output !== undefined && flags.output !== undefined) {
    throw new UsageError(`expected one input and one output, found both ${output} and --output=${flags.output}`);
  }
  output ??= flags.output ?? '-';
  if (input === '' || output === '') throw new UsageError('expected the name of a file, found an empty one');

  const spells = flags.mode === 'translit' || flags.mode === 'both';
  const mode = flags.c ? (spells ? 'both' : 'ignore') : flags.mode;
  const converter = new Converter({ from, to, mode, eol, detectBom }, commandErrors);
  await convertFile(converter, { input, output, overwrite, chunkSize, signal });

  const { dropped, firstDropped } = converter;
  if (dropped > 0 && flags.c && !converter.hasWritten) throw new Error('-c dropped all of the input');
  if (dropped > 0 && mode !== 'ignore' && mode !== 'both') {
    const what = dropped === 1 ? '1 sequence,' : `${dropped} sequences, the first`;
    throw new Error(
      `//IGNORE dropped ${what} at byte offset ${firstDropped}; the rest is written. -c makes this no error.`,
    );
  }
}
