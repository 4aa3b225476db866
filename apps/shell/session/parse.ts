import { parse, type Program, tokenizer } from 'acorn';
import { stripTypes } from '../code/strip.js';

export interface Parsed {
  /** JavaScript, which the positions in `program` refer to. */
  source: string;
  program: Program;
}

/** Reads JavaScript or TypeScript as typed at a prompt. Gives `undefined` if more lines could complete it. */
export function parseInput(typed: string): Parsed | undefined {
  // The prompt has no block that ends, so what a pasted example opens with `using` stays open.
  const input = typed.replace(/^( *)(await )?using(?= [\w$]+ *[=:])/, '$1const');
  // At a prompt, braces are an object before they are a block.
  if (/^\s*\{[^]*\}\s*$/.test(input)) {
    const object = attempt(`(${input}\n)`);
    if (!(object instanceof Error)) return object;
  }
  const parsed = attempt(input);
  if (!(parsed instanceof Error)) return parsed;
  if (endsEarly(parsed, input)) return undefined;
  // The type stripper backs out of an unfinished arrow function or generic call, and blames its start.
  if (/=>|>\(/.test(input) && isOpen(input)) return undefined;
  if (/^\s*\{/.test(input) && endsEarly(attempt(`(${input}`), `(${input}`) && !/\}[\s;]*$/.test(input))
    return undefined;
  throw Object.assign(new SyntaxError(parsed.message), { stack: '' });
}

function attempt(input: string): Parsed | Error {
  let source = input;
  let typeScriptError: unknown;
  try {
    // Types go first, since `spawn<Job>(body)` is JavaScript too, with another meaning.
    source = stripTypes(input, { keepUnusedImports: true });
  } catch (error) {
    typeScriptError = error;
  }
  try {
    const options = { allowAwaitOutsideFunction: true, allowImportExportEverywhere: true, allowHashBang: false };
    return { source, program: parse(source, { ecmaVersion: 'latest', ...options }) };
  } catch (error) {
    // Whichever parser read further knows better what is wrong.
    if (positionOf(typeScriptError) > positionOf(error)) return typeScriptError as Error;
    return Object.assign(error as Error, { pos: positionOf(error) + input.trimEnd().length - source.trimEnd().length });
  }
}

function endsEarly(result: Parsed | Error, input: string): boolean {
  if (!(result instanceof Error)) return false;
  return /^Unterminated (template|comment)/.test(result.message) || positionOf(result) >= input.trimEnd().length;
}

/** Whether the input stops inside brackets, a template or a comment, or right after an arrow. */
function isOpen(input: string): boolean {
  try {
    const labels = [...tokenizer(input, { ecmaVersion: 'latest' })].map(({ type }) => type.label);
    const count = (...kinds: string[]): number => labels.filter((label) => kinds.includes(label)).length;
    return count('(', '[', '{', '${') > count(')', ']', '}') || labels.at(-1) === '=>';
  } catch (error) {
    return endsEarly(error as Error, input);
  }
}

function positionOf(error: unknown): number {
  return (error as { pos?: number } | undefined)?.pos ?? -1;
}
