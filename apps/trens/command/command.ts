import { Option } from 'commander';
import { createProgram, parseSize, UsageError, writeOut } from '../../../support/cli/index.js';
import { asksToSpell, Converter } from '../converter/converter.js';
import { list } from '../names.js';
import { CHUNK_SIZE, type Mode, MODES } from '../converter/settings.js';
import { convertFiles } from './convert-files.js';
import { commandErrors } from './errors.js';
import { localeEncoding } from './locale.js';
import { type FileFlags, planFiles } from './operands.js';

interface Flags extends FileFlags {
  fromCode?: string;
  toCode: string;
  eol?: boolean;
  mode?: Mode;
  chunkSize: number;
  c?: boolean;
  verbose?: boolean;
  detectBom?: boolean;
  list?: boolean;
  json?: boolean;
}

const DIFFERENCES = `
Where it differs from iconv (trens --iconv does not):
  -o means overwrite and takes no file: name the output last, or with --output.
  -s is the chunk size, not "silent".
  Of exactly two files, the second is the output.
  -t defaults to UTF-8, whatever the locale.
  An output file appears whole or not at all, and may be the input.
  An existing output file is kept unless -o is given.
  Transliteration ignores the locale, and fails where iconv would write "?".
  Wrong usage, such as an unknown encoding, exits with 2.

As with iconv, dropping input exits with 1 under //IGNORE, and with 0 under -c
unless nothing is left. Under -m it exits with 0.`;

/** The command with its own flags. */
export async function trens(args: string[], signal: AbortSignal): Promise<void> {
  const program = createProgram({
    name: 'trens',
    description: 'Converts text from one encoding to another, as a stream. It stops at what it cannot convert.',
    examples: [
      'trens -f shift-jis letter.txt',
      'trens -f utf-8 -t latin1 in.txt out.txt',
      'trens -f windows-1252 -o notes.txt notes.txt',
      'echo éléphant | trens -f utf-8 -t ascii//TRANSLIT',
      'trens --iconv -f latin1 -t utf-8 -o out.txt in.txt',
    ],
  });
  await program
    .usage('-f ENCODING [options] [INPUT] [OUTPUT]\n       trens -l\n       trens --iconv [options of iconv] [FILE...]')
    .argument('[INPUT]', 'the file to read; standard input if absent or -')
    .argument('[OUTPUT]', 'the file to write; standard output if absent or -')
    .argument('[MORE...]', 'three or more files are all inputs, and so are two with --output')
    .option('-f, --from-code <ENCODING>', "the encoding of the input; the locale's if absent")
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
    .option('--silent', 'accepted as in iconv, where it does nothing either')
    .option('--verbose', 'name each input on standard error')
    .option('--iconv', "take GNU iconv's flags in place of these; see trens --iconv --help")
    .option('-l, --list', 'list the encodings, each on a line with its other names')
    .option('--json', 'with -l, list them as JSON')
    .addHelpText('after', DIFFERENCES)
    .action(() => {
      const flags = program.opts<Flags>();
      return flags.list ? printList(flags) : run(args, program.args, flags, signal);
    })
    .parseAsync(args, { from: 'user' });
}

function printList({ json }: Flags): Promise<void> {
  const lines = json ? [JSON.stringify(list())] : list().map(({ name, aliases }) => [name, ...aliases].join(' '));
  return writeOut(`${lines.join('\n')}\n`);
}

async function run(args: string[], operands: string[], flags: Flags, signal: AbortSignal): Promise<void> {
  const { eol, detectBom, chunkSize, verbose } = flags;
  if (flags.json) throw new UsageError('--json goes with -l only');
  const files = planFiles(args, operands, flags);

  const spells = flags.mode === 'translit' || flags.mode === 'both';
  const mode = flags.c ? (spells ? 'both' : 'ignore') : flags.mode;
  const from = flags.fromCode ?? (await localeEncoding());
  const to = flags.toCode.startsWith('//') ? `UTF-8${flags.toCode}` : flags.toCode;
  const options = { from, to, mode, detectBom };
  const spellings = asksToSpell(options) ? (await import('../translit/ascii.js')).asciiSpellings : undefined;
  const converters = files.inputs.map(
    (_, n) => new Converter({ ...options, eol: eol && n === files.inputs.length - 1 }, commandErrors, spellings),
  );
  const isFromLocale = flags.fromCode === undefined;
  await convertFiles(converters, { ...files, chunkSize, verbose, isFromLocale, signal });

  const dropped = converters.reduce((sum, converter) => sum + converter.dropped, 0);
  if (dropped === 0) return;
  if (flags.c && !converters.some(({ hasWritten }) => hasWritten)) throw new Error('-c dropped all of the input');
  if (mode === 'ignore' || mode === 'both') return;
  const first = converters.findIndex((converter) => converter.dropped > 0);
  const what = dropped === 1 ? '1 sequence,' : `${dropped} sequences, the first`;
  const where = `byte offset ${converters[first]!.firstDropped}${converters.length > 1 ? ` of ${files.inputs[first]}` : ''}`;
  throw new Error(`//IGNORE dropped ${what} at ${where}; the rest is written. -c makes this no error.`);
}
