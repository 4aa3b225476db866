import { type InRuntime, type Rule, rules } from '../../index.js';

/** Where a compiler reads and writes, as in tsconfig.json. */
export interface Build {
  rootDir: string;
  outDir: string;
}

/** What every shell can be given. */
export interface SessionOptions extends InRuntime {
  /** Variables that the shell starts with. */
  variables?: Record<string, unknown>;
  /** For a program that runs compiled code, so that `c` of a source file replaces the module built from it. */
  build?: Build;
}

/** The options of `startShell`. */
export interface ShellOptions extends SessionOptions {
  /** Lines to run in place of standard input. */
  code?: string;
  /** Ends the shell. */
  signal?: AbortSignal;
}

/** The options of `allowAttach`. */
export interface AttachOptions extends SessionOptions {
  /** What `whitebeam attach` calls this service. By default, its OS process id. */
  name?: string;
  /** Where to put the socket, in place of the user's own folder of named ones. */
  path?: string;
}

const sessionRules = {
  runtime: rules.object,
  variables: rules.object,
  build: {
    expected: '{ rootDir, outDir }, two paths',
    test: (value) => [(value as Build)?.rootDir, (value as Build)?.outDir].every(rules.text.test),
  } satisfies Rule,
};

export const shellRules: Record<keyof ShellOptions, Rule> = {
  ...sessionRules,
  code: { expected: 'a string', test: (value) => typeof value === 'string' },
  signal: rules.signal,
};

export const attachRules: Record<keyof AttachOptions, Rule> = { ...sessionRules, name: rules.text, path: rules.text };
