import { createRequire } from 'node:module';
import { Command } from 'commander';
import { paint } from './colour.js';

export interface ProgramOptions {
  name: string;
  description: string;
  /** Whole command lines, for the end of `--help`. */
  examples: readonly string[];
  /** Its work runs in processes. It has the event loop to itself, so one that keeps it for a while is no news. */
  runsProcesses?: boolean;
}

/** A commander program with `--help` and `--version`, to be parsed inside `runCommand`. Subcommands inherit its ways. */
export function createProgram({ name, description, examples, runsProcesses }: ProgramOptions): Command {
  const { version } = createRequire(import.meta.url)('whitebeam/package.json') as { version: string };
  const program = new Command(name)
    .description(description)
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .showHelpAfterError(`Run "${name} --help" for usage.`)
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, paint('red', `${name}:`))) })
    .exitOverride();
  if (runsProcesses) {
    program.hook('preAction', async () =>
      (await import('../../index.js')).defaultRuntime().configure({ longSchedule: false }),
    );
  }
  return addExamples(program, examples);
}

/** Ends the help of a command or subcommand with examples. */
export function addExamples(command: Command, examples: readonly string[]): Command {
  return command.addHelpText('after', ['\nExamples:', ...examples.map((line) => `  ${line}`)].join('\n'));
}
