import { checkOptions, type InRuntime, rules, type Self } from '../../index.js';
import { application, Runs } from './application.js';
import { bytesRule, type CommandOptions, commandRules, stopTime } from './options.js';
import { Port } from './port.js';
import type { ProgramExit } from './types.js';

/** The options of {@link runProgram}. */
export interface RunOptions extends CommandOptions, InRuntime {
  /** Written to its standard input, which is then closed. The program need not read it. */
  input?: string | Uint8Array;
  /** How to decode its output; `'utf8'` by default. `'buffer'` leaves it as bytes. */
  encoding?: BufferEncoding | 'buffer';
  /** Stops the program after this long, and fails with `timeout`. There is no limit by default. */
  timeout?: number;
  /** The most that both streams may hold together, beyond which it fails with `output_limit`; 16 MiB by default. */
  maxOutput?: number;
  /** Stops the program, and fails with the signal's reason. */
  signal?: AbortSignal;
  /** The owner. The run is one of its waits, and the program is stopped if it ends. By default, the application. */
  self?: Self;
}

/** How a program ended, and all that it wrote. */
export interface RunResult<Output extends string | Buffer = string> extends Pick<ProgramExit, 'status' | 'signal'> {
  readonly stdout: Output;
  readonly stderr: Output;
}

/**
 * Runs a program to its end. Any exit status is a result, not an error. Whichever way it settles, the program and its
 * descendants are gone by then.
 *
 *     const { status, stdout } = await runProgram({ command: 'sort', input: 'b\na\n', timeout: 5000, self });
 */
export function runProgram(options: RunOptions & { encoding?: BufferEncoding }): Promise<RunResult>;
export function runProgram(options: RunOptions & { encoding: 'buffer' }): Promise<RunResult<Buffer>>;
export function runProgram(options: RunOptions): Promise<RunResult<string | Buffer>>;
export function runProgram(options: RunOptions): Promise<Result> {
  const self = (options as RunOptions | undefined)?.self;
  const run = async (): Promise<Result> => {
    checkOptions('runProgram', options, runRules, ['command']);
    return self === undefined ? underApplication(options) : collect(self, options);
  };
  return typeof self?.wait === 'function' ? self.wait(run()) : run();
}

type Result = RunResult<string | Buffer>;

const runRules = {
  ...commandRules,
  input: bytesRule,
  encoding: {
    expected: "'buffer', or an encoding such as 'utf8' or 'latin1'",
    test: (value: unknown) => value === 'buffer' || Buffer.isEncoding(value as string),
  },
  timeout: rules.duration,
  maxOutput: rules.limit,
  signal: rules.signal,
  self: rules.object,
  runtime: rules.object,
};

async function underApplication(options: RunOptions): Promise<Result> {
  const { runtime, command } = options;
  const { pid } = await application.ensureStarted(undefined, { runtime });
  return new Promise((resolve, reject) => {
    const body = (self: Self): Promise<void> => collect(self, options).then(resolve, reject);
    Runs.named(pid!, { runtime })
      .startChild({
        restart: 'temporary',
        shutdown: stopTime(options),
        start: (supervisor) => supervisor.spawnLink(body, { label: command }),
      })
      .catch(reject);
  });
}

async function collect(self: Self, options: RunOptions): Promise<Result> {
  const { input, encoding = 'utf8', timeout = Infinity, maxOutput = 16 * 2 ** 20, signal } = options;
  signal?.throwIfAborted();
  self.signal.throwIfAborted();
  const port = await Port.open(self, options);

  /** Made once the program has ended, so that it has what the program said while it stopped. */
  let failure: (() => unknown) | undefined;
  const fail = (makeError: () => unknown): void => {
    failure ??= makeError;
    port.output.discard();
    void port.stop();
  };
  const failWith = (code: string, text: string): void => fail(() => port.errorFor({ code, text }));
  const abort = (): void => fail(() => signal!.reason);
  if (signal?.aborted) abort();
  signal?.addEventListener('abort', abort);
  const late = (): void => failWith('timeout', `did not end in ${timeout} ms`);
  const timer = timeout < Infinity ? self.setTimer(timeout, late) : undefined;

  const chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
  let size = 0;
  port.output.onMore = () => {
    for (let next = port.output.take(); next !== undefined; next = port.output.take()) {
      chunks[next.stream].push(next.data);
      size += next.data.length;
      if (size > maxOutput) failWith('output_limit', `wrote over ${maxOutput} bytes`);
    }
  };
  port.output.onMore();
  if (input !== undefined) void port.write(input);
  port.end();

  const exit = await port.ended;
  timer?.cancel();
  signal?.removeEventListener('abort', abort);
  if (self.signal.aborted) throw port.errorFor({ code: 'exited', text: 'was stopped, as its owner ended' });
  if (failure !== undefined) throw failure();
  if (port.breach !== undefined) throw port.errorFor(port.breach);
  const join = (parts: Buffer[]): string | Buffer =>
    encoding === 'buffer' ? Buffer.concat(parts) : Buffer.concat(parts).toString(encoding);
  return { status: exit.status, signal: exit.signal, stdout: join(chunks.stdout), stderr: join(chunks.stderr) };
}
