import { Console } from 'node:console';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { compileFunction, createContext, runInContext } from 'node:vm';
import { defaultRuntime, ProcessExit, processSummary, type Runtime } from '../../../index.js';
import { importFrom } from '../code/load.js';
import type { SessionOptions } from '../options.js';
import type { Backend, Client, Completion, Outcome, Stream } from '../protocol.js';
import { createCommands } from './commands.js';
import { compile, type Compiled } from './compile.js';
import { parseInput } from './parse.js';
import { ShellProcess } from './process.js';
import { Scope } from './scope.js';
import { showError, showValue, SOURCE_NAME } from './show.js';
import { logStray, Strays } from './strays.js';

/** How long an attached shell's input may hold the service's thread before its first `await`. */
const HOLD_LIMIT = 2000;

/** One user's shell: its variables and its process. It knows nothing of terminals or sockets. */
export class Session implements Backend {
  readonly #client: Client;
  readonly #runtime: Runtime;
  readonly #process: ShellProcess;
  readonly #strays: Strays;
  readonly #scope: Scope;
  readonly #commands: Record<string, unknown>;
  readonly #cleanups = new Map<unknown, (() => Promise<unknown>) | undefined>();
  /** The input in hand, and how to be done with it before it is. */
  #current: { code: string; finish(outcome: Outcome): void } | undefined;
  #quiet: unknown;
  #last: unknown;
  #closed = false;

  constructor(client: Client, { runtime = defaultRuntime(), variables, build }: SessionOptions) {
    this.#client = client;
    this.#runtime = runtime;
    this.#strays = new Strays((error) => this.#reportStray(error), runtime);
    this.#process = new ShellProcess(runtime, (pid, reason) => {
      this.#say(`** The shell ${pid.toString()} exited: ${showError(reason)}`, 'stderr');
      this.#say('** It has restarted, and your variables are kept.', 'stderr');
      this.#current?.finish('failed');
    });
    this.#commands = createCommands({
      runtime,
      build,
      cwd: client.cwd,
      self: () => this.#process.self,
      say: (line) => this.#say(line, 'stdout'),
      show: (value) => showValue(value, client),
      define: (more) => void Object.assign(this.#scope.variables, more),
      quietly: (value) => (this.#quiet = value),
      onClose: (key, cleanup) => void this.#cleanups.set(key, cleanup),
      quit: () => (this.#current ? this.#current.finish('quit') : client.ended(0)),
    });
    this.#scope = new Scope(this.#builtIns());
    Object.assign(this.#scope.variables, variables);
  }

  async evaluate(code: string): Promise<Outcome> {
    await this.#process.ready;
    if (this.#closed) return 'quit';
    const outcome = await new Promise<Outcome>((resolve) => {
      const finish = (result: Outcome): void => {
        if (this.#current === current) this.#current = undefined;
        resolve(result);
      };
      const current = (this.#current = { code, finish });
      void this.#attempt(code, () => this.#current === current).then(finish);
    });
    // What the input set off, such as a restart, gets a turn before the next input looks.
    await setImmediate();
    return outcome;
  }

  async complete(line: string): Promise<Completion> {
    await this.#process.ready;
    return this.#scope.complete(line);
  }

  interrupt(): void {
    if (this.#current === undefined) return;
    // A receive left pending would take the next message. Otherwise the process, and its mailbox, can stay.
    const waits = /\bself\b/.test(this.#current.code) || processSummary(this.#process.self)?.status === 'waiting';
    this.#say('Interrupted.', 'stderr');
    this.#current.finish('interrupted');
    if (waits) this.#process.replace();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#current?.finish('quit');
    this.#process.end();
    this.#strays.close();
    // A traced process may have ended since.
    for (const cleanup of this.#cleanups.values()) cleanup?.().catch(() => {});
  }

  async #attempt(code: string, isWanted: () => boolean): Promise<Outcome> {
    try {
      const parsed = parseInput(code);
      if (parsed === undefined) return 'incomplete';
      const compiled = compile(parsed, (name) => Object.hasOwn(this.#commands, name));
      this.#quiet = undefined;
      let [value] = (await this.#run(compiled)) ?? [];
      if (compiled.awaits) value = await value;
      if (value === undefined || !isWanted()) return 'done';
      this.#last = value;
      if (value !== this.#quiet) this.#say(showValue(value, this.#client), 'stdout');
      return 'done';
    } catch (error) {
      const { code: errorCode } = (error ?? {}) as { code?: unknown };
      if (!isWanted()) return 'failed';
      if (errorCode === 'ERR_SCRIPT_EXECUTION_TIMEOUT') {
        this.#say(`Stopped: that held the service's thread for ${HOLD_LIMIT} ms.`, 'stderr');
      } else if (errorCode === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') {
        this.#say('Interrupted.', 'stderr');
        return 'interrupted';
      } else {
        this.#say(`Uncaught ${showError(error)}`, 'stderr');
      }
      return 'failed';
    }
  }

  #run({ body, names }: Compiled): Promise<[unknown] | undefined> {
    this.#scope.claim(names);
    const source = `with ($scope) return (async () => {${body}\n})();`;
    const code = compileFunction(source, ['$scope', '$whitebeam'], { filename: SOURCE_NAME });
    const cwd = this.#client.cwd;
    const helpers = {
      meta: { url: pathToFileURL(join(cwd, 'shell')).href, dirname: cwd },
      import: (specifier: unknown, options?: ImportCallOptions) => importFrom(cwd, specifier, options),
      // `const tree = …` and `const pid = …` are too natural to cost the user tree() and pid().
      callable: (name: string, value: unknown) => (typeof value === 'function' ? value : this.#commands[name]),
    };
    // Only a script can be stopped in a loop, so a one-line script calls the code.
    launcher.launch = () => code.call(undefined, this.#scope.proxy, helpers) as unknown;
    const launch = (limit: object): Promise<[unknown] | undefined> =>
      this.#strays.run(() => runInContext('launch()', launcher, limit) as Promise<[unknown] | undefined>);
    try {
      return this.#client.blocking?.(() => launch({ breakOnSigint: true })) ?? launch({ timeout: HOLD_LIMIT });
    } finally {
      launcher.launch = undefined;
    }
  }

  #builtIns(): object {
    const { cwd, colours } = this.#client;
    const writer = (stream: Stream): Writable =>
      new Writable({
        decodeStrings: false,
        write: (text: string, _, done) => (this.#client.print(text, stream), done()),
      });
    const own = new Console({ stdout: writer('stdout'), stderr: writer('stderr'), colorMode: colours });
    return Object.defineProperties(
      { ...this.#commands, ...this.#strays.timers(), require: createRequire(join(cwd, 'shell')) },
      {
        self: { get: () => this.#process.self },
        _: { get: () => this.#last },
        // A server that was defined here may outlive the shell.
        console: { get: () => (this.#closed || this.#client.blocking ? console : own) },
      },
    );
  }

  #reportStray(error: unknown): void {
    // Work that waited on the shell's old process ends this way, and the user has been told.
    if (error instanceof ProcessExit) return;
    if (this.#closed) logStray(this.#runtime, error);
    else this.#say(`Uncaught ${showError(error)}`, 'stderr');
  }

  #say(line: string, stream: Stream): void {
    if (!this.#closed) this.#client.print(`${line}\n`, stream);
  }
}

const launcher: { launch?: () => unknown } = createContext({});
