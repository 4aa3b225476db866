import { describeError } from '../../../support/cli/index.js';
import { BadInput, commandErrors } from '../command/errors.js';
import { localeEncoding } from '../command/locale.js';
import { pump } from '../command/pump.js';
import { NotAFile, openSource } from '../command/source.js';
import { Converter } from '../converter/converter.js';
import { describeUnknown, mainName } from '../names.js';
import { WINDOW } from '../skim/skimmer.js';
import { BadArguments, type IconvLine, parseArguments } from './arguments.js';
import { IconvOutput } from './output.js';
import { glibcSpellings } from './spellings.js';

const EX_USAGE = 64;

/** The command as GNU iconv: its flags, its defaults, its bytes and its exit statuses. */
export async function iconv(args: string[], signal: AbortSignal): Promise<void> {
  try {
    const line = parseArguments(args);
    const asksToInform = ['help', 'usage', 'version', 'list'].some((flag) => flag in line.flags);
    await (asksToInform ? (await import('./help.js')).inform(line.flags) : convertAll(line, signal));
  } catch (error) {
    if (!(error instanceof BadArguments)) throw error;
    process.stderr.write(`iconv: ${error.message}\nRun "iconv --help" for usage.\n`);
    process.exitCode = EX_USAGE;
  }
}

/** Each input is a text of its own. One that cannot be opened is passed over; one that cannot be converted is the last. */
async function convertAll({ flags, files }: IconvLine, signal: AbortSignal): Promise<void> {
  const [from, to] = [await parseEncoding(flags['from-code']), await parseEncoding(flags['to-code'])];
  const omits = 'c' in flags;
  const mode = omits || to.suffixes.includes('IGNORE') ? 'both' : 'translit';
  const spellings = await glibcSpellings(to.suffixes.includes('TRANSLIT'));
  const inputs = files.length > 0 ? files : ['-'];
  const output = new IconvOutput(flags.output ?? '-', inputs);
  let isWhole = true;
  try {
    for (const path of inputs) {
      if ('verbose' in flags && files.length > 0) process.stderr.write(`${path}:\n`);
      const input = await openSource(path, signal).catch((error: unknown) => passOver(error));
      isWhole &&= input !== undefined;
      if (input === undefined) continue;

      const converter = new Converter({ from: from.name, to: to.name, mode }, commandErrors, spellings);
      const sizeBefore = output.size;
      const where = inputs.length > 1 ? `${input.name}: ` : '';
      try {
        await pump(converter, input, output, WINDOW);
      } catch (error) {
        throw error instanceof BadInput ? new Error(where + describeBadInput(error), { cause: error }) : error;
      } finally {
        input.close();
      }
      if (converter.dropped === 0) continue;
      if (!omits) {
        // What //IGNORE leaves of the last input is the result that was asked for, whatever the status says.
        if (isWhole && path === inputs.at(-1)) await output.commit();
        throw new Error(`${where}illegal input sequence at position ${converter.offset}`);
      }
      if (output.size === sizeBefore) process.exitCode = 1;
    }
    signal.throwIfAborted();
    if (isWhole && (output.size > 0 || !process.exitCode)) await output.commit();
  } finally {
    await output.close();
  }
}

/** An empty name is the locale's encoding, and a suffix that is not known means nothing. */
async function parseEncoding(given = ''): Promise<{ name: string; suffixes: string[] }> {
  const [base, ...rest] = given.split('//');
  const wanted = base || (await localeEncoding());
  const name = mainName(wanted);
  if (name === undefined) throw new Error(`${describeUnknown(wanted)} Run "iconv -l" for the list.`);
  return { name, suffixes: rest.flatMap((suffix) => suffix.toUpperCase().split(/[\s,/]/)) };
}

function passOver(error: unknown): undefined {
  if (error instanceof NotAFile) throw error;
  process.stderr.write(`iconv: cannot open input file ${describeError(error)}\n`);
  process.exitCode = 1;
}

/** Scripts look for these words, and for the position at their end. */
function describeBadInput({ code, offset }: BadInput): string {
  if (code === 'incomplete_sequence') return 'incomplete character or shift sequence at end of buffer';
  return `illegal input sequence at position ${offset}`;
}
