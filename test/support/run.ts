import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa, type Options } from 'execa';
import { root } from './paths.js';

/**
 * Runs Node with `args`. The result is execa's: await it for `exitCode`, `stdout` and `stderr`, or use it as the live
 * child. It never rejects, keeps the final newline, and is killed after 50 s. Give `input` to feed stdin.
 */
export function runNode(args: string[], options: Options = {}) {
  const hasInput = ['input', 'inputFile', 'stdio'].some((key) => key in options);
  return execa(process.execPath, args, {
    cwd: root,
    reject: false,
    stripFinalNewline: false,
    timeout: 50_000,
    ...(hasInput ? {} : { stdin: 'ignore' }),
    ...options,
    env: { FORCE_COLOR: undefined, ...options.env },
  });
}

/** Runs JavaScript as a module in its own Node process. It can import `whitebeam`, `#dist/...` and any dependency. */
export function runScript(source: string, options: Options & { nodeArgs?: string[] } = {}) {
  const { nodeArgs = [], ...rest } = options;
  // A file and not --eval, whose flags worker threads and forks would inherit.
  const file = join(root, '.cache', `script-${randomUUID()}.js`);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, source);
  const child = runNode([...nodeArgs, file], rest);
  child.once('close', () => rmSync(file, { force: true }));
  return child;
}

/** Runs one of the package's commands. */
export function runBin(name: string, args: string[] = [], options: Options = {}) {
  return runNode([commandPath(name), ...args], options);
}

/** The built file of one of the package's commands. */
export function commandPath(name: string): string {
  const { bin = {} } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  if (!bin[name]) throw new Error(`package.json has no "bin" entry for ${name}`);
  return join(root, bin[name]);
}
