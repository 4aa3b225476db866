#!/usr/bin/env node
import { defaultRuntime } from '../../index.js';
import { addExamples, createProgram, parseInteger, runCommand } from '../../support/cli/index.js';
import { findService } from './attach/address.js';
import { connectTo } from './attach/client.js';
import { drive } from './front/drive.js';
import { startShell } from './index.js';
import { runFile } from './run.js';

const EXAMPLES = {
  shell: ['whitebeam', `whitebeam -e "c('counter.ts')" -e "Counter.start(0)" -e "i()"`, 'whitebeam < script.js'],
  run: ['whitebeam run service.ts --attach --observe', `whitebeam run service.ts --config '{"port": 8080}'`],
  attach: ['whitebeam attach', 'whitebeam attach service -e "tree()"'],
};
const EVAL = [
  '-e, --eval <code>',
  'run these lines and exit; may be repeated',
  (code: string, earlier?: string): string => (earlier === undefined ? code : `${earlier}\n${code}`),
] as const;

runCommand('whitebeam', async (signal) => {
  const program = createProgram({
    name: 'whitebeam',
    description: 'Opens a shell, runs an application, or opens a shell inside one that is running.',
    examples: Object.values(EXAMPLES).flat(),
  });
  addExamples(program.command('shell', { isDefault: true }), EXAMPLES.shell)
    .description('open a shell (the default); piped input or -e CODE runs line after line')
    .option(...EVAL)
    .action(async (flags: { eval?: string }) => {
      const status = await startShell({ code: flags.eval, signal });
      await defaultRuntime().stop();
      exitSoon();
      signal.throwIfAborted();
      process.exitCode = status;
    });
  addExamples(program.command('run'), EXAMPLES.run)
    .description('run an application until a signal stops it, in order')
    .argument('<file>', 'a JavaScript or TypeScript module that exports an application')
    .option('--config <json>', "settings to lay over the application's own")
    .option('--attach', 'allow "whitebeam attach"')
    .option('--name <name>', "the name to attach by (default: the application's); implies --attach")
    .option('--socket <path>', 'where to put the socket instead; implies --attach')
    .option('--observe', 'start the observer and print its address')
    .option(
      '--observe-port <port>',
      'its port (default: a free one); implies --observe',
      parseInteger({ min: 0, max: 65_535 }),
    )
    .option('--control', 'let the observer kill and restart processes; implies --observe')
    .action((file: string, flags: object) => runFile(file, flags).catch(failAndExit));
  addExamples(program.command('attach'), EXAMPLES.attach)
    .description('open a shell inside a running service that allows it')
    .argument('[service]', 'its name or the path of its socket (default: the only one running)')
    .option(...EVAL)
    .action(async (service: string | undefined, flags: { eval?: string }) => {
      const { name, path } = await findService(service);
      const status = await drive((client) => connectTo(path, client), { name, code: flags.eval, signal, remote: true });
      signal.throwIfAborted();
      process.exitCode = status;
    });
  await program.parseAsync();
});

async function failAndExit(error: unknown): Promise<never> {
  await defaultRuntime().stop();
  exitSoon();
  throw error;
}

/** Ends Node, once the output has left, even if the user's code has a timer or socket open. */
function exitSoon(): void {
  setTimeout(() => process.stdout.write('', () => process.stderr.write('', () => process.exit())), 50).unref();
}
