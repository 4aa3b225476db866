import { createProgram, writeOut } from '../../../support/cli/index.js';
import { list } from '../names.js';
import type { IconvLine } from './arguments.js';

const USAGE = 'Usage: iconv [-cls] [-f NAME] [-t NAME] [-o FILE] [--verbose] [FILE...]\n';

const HELP = `${USAGE}
Converts each FILE, or standard input, from one encoding to another. This is
trens in its iconv mode, with the flags, results and exit statuses of GNU iconv.

Options:
  -f, --from-code=NAME  the encoding of the input; the locale's if absent
  -t, --to-code=NAME    the encoding of the output; the locale's if absent.
                        It may end in //TRANSLIT, //IGNORE or both.
  -c                    drop what cannot be converted
  -o, --output=FILE     the file to write, in place of standard output
  -s, --silent          accepted, and does nothing
  --verbose             name each input on standard error
  -l, --list            list the names of the encodings
  -?, --help            print this help
  --usage               print its first line
  -V, --version         print the version

Examples:
  iconv -f latin1 -t utf-8 -o out.txt in.txt
  iconv -f utf-8 -t ascii//TRANSLIT a.txt b.txt
`;

/** Answers the flags that ask for information. */
export function inform(flags: IconvLine['flags']): Promise<void> {
  if ('help' in flags) return writeOut(HELP);
  if ('usage' in flags) return writeOut(USAGE);
  if ('version' in flags) {
    return writeOut(`iconv (trens) ${createProgram({ name: 'iconv', description: '', examples: [] }).version()}\n`);
  }
  const names = list().flatMap(({ name, aliases }) => [name, ...aliases]);
  const lines = names.map((name) => (name.includes('/') ? `${name}/\n` : `${name}//\n`));
  return writeOut(lines.sort(new Intl.Collator('en', { numeric: true }).compare).join(''));
}
