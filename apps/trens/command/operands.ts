// To trens `-o` means overwrite, and to iconv `-o FILE` names the output. Whichever the user meant, nothing is lost.
import { existsSync, fstatSync } from 'node:fs';
import { UsageError } from '../../../support/cli/index.js';
import { isSameFile } from './source.js';

export interface FileFlags {
  overwrite?: boolean;
  output?: string;
}

/** The files of one run. Each is a path, or `-`. */
export interface FilePlan {
  inputs: string[];
  output: string;
  overwrite: boolean;
  /** iconv would have read the output, so what it holds now must be kept. */
  keepsCopy: boolean;
}

const OUTPUT_DEVICE = /^\/dev\/(null|stdout|stderr|fd\/[12])$/;
const STANDARD_INPUT = /^(-|\/dev\/stdin|\/dev\/fd\/0)$/;

/** Says which of the `operands` among `args` are read and which is written, or refuses a line that is iconv's. */
export function planFiles(args: string[], operands: string[], flags: FileFlags): FilePlan {
  const { overwrite = false } = flags;
  const namesOutput = operands.length === 2 && flags.output === undefined;
  const inputs = namesOutput ? [operands[0]!] : operands.length > 0 ? operands : ['-'];
  const output = namesOutput ? operands[1]! : (flags.output ?? '-');
  if ([...inputs, output].includes('')) throw new UsageError('expected the name of a file, found an empty one');

  const plan = { inputs, output, overwrite, keepsCopy: false };
  const iconvOutput = flags.output === undefined ? operandAfterO(args, operands) : undefined;
  // In `IN -o OUT`, both readings agree.
  if (iconvOutput === undefined || (namesOutput && iconvOutput === output)) return plan;

  const iconvReadsPipe = STANDARD_INPUT.test(operands[1] ?? '-') && iconvOutput !== '-' && isInputRedirected();
  // A missing input gets an error of its own, with the same advice.
  if (operands.length > 2 || OUTPUT_DEVICE.test(iconvOutput) || (iconvReadsPipe && existsSync(iconvOutput))) {
    throw new UsageError(
      `"-o ${iconvOutput}" looks like iconv's output file, but here -o means overwrite. Nothing was changed. ` +
        `To write to it, use trens --iconv or --output=${iconvOutput}; to read it, leave -o out.`,
    );
  }
  return { ...plan, keepsCopy: output !== '-' && !isSameFile(iconvOutput, output) };
}

/** The file that iconv would take as the value of `-o`, which may end a group such as `-co`. */
function operandAfterO(args: string[], operands: string[]): string | undefined {
  return args.findLast((arg, n) => /^-[ceo]*o$/.test(args[n - 1] ?? '') && operands.includes(arg));
}

/** A terminal or the null device is what a command gets when nobody means it to read. */
function isInputRedirected(): boolean {
  return !fstatSync(0).isCharacterDevice();
}
