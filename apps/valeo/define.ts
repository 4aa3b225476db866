import {
  checkOptions,
  defineServer,
  type Definition,
  type Handle,
  rules,
  type StartOptions,
  WhitebeamError,
} from '../../index.js';
import { checkProgramOptions, type ProgramOptions, stopTime } from './options.js';
import { type Callbacks, Owner, owners } from './owner.js';
import type { Port } from './port.js';
import type { Program, ProgramCallbacks, ProgramHandle } from './types.js';

/**
 * Defines a kind of process that owns an external program. The two end together.
 *
 *     const Logged = defineProgram({
 *       handleInfo(message) {
 *         if (message.type === 'data') console.log(`${message.data}`);
 *       },
 *     });
 *     const redis = await Logged.start({ command: 'redis-server', framing: 'line', ready: /Ready to accept/ });
 *     await redis.stop();
 */
export function defineProgram<Argument = undefined, State = undefined, M = never>(
  callbacks: ProgramCallbacks<Argument, State, M> = {},
): Definition<
  ProgramOptions<Argument> & (undefined extends Argument ? unknown : { argument: Argument }),
  ProgramHandle<M>
> {
  checkOptions('defineProgram', callbacks, callbackRules);
  const code = callbacks as Callbacks;
  const server = defineServer({
    ...code,
    name: code.name ?? 'program',
    init: (options: ProgramOptions, self) => Owner.start(self, options, code),
    handleInfo: (message, state, self) => owners.get(self.pid)!.handle(message, state, code),
    terminate: (reason, state, self) => owners.get(self.pid)!.terminate(reason, state, code),
  });
  return checking(server.extend(controls)) as never;
}

const callbackRules = {
  name: rules.text,
  init: rules.function,
  handleInfo: rules.function,
  terminate: rules.function,
  redact: rules.function,
  redactMessage: rules.function,
};

function controls(handle: Handle): Program & Pick<Handle, 'stop'> {
  const port = (): Port | undefined => handle.pid && owners.get(handle.pid)?.port;
  return {
    get osPid() {
      return port()?.osPid;
    },
    write: async (data) => port()?.write(data) ?? false,
    end: () => port()?.end(),
    kill: (signal) => port()?.kill(signal) ?? false,
    usage: () => port()?.usage() ?? Promise.reject(new WhitebeamError('noproc', 'No program is running there')),
    stop(reason, options) {
      // The request would wait behind a program that may never be ready.
      if (port()?.isAwaited) void port()?.stop();
      return handle.stop(reason, { ...options, timeout: options?.timeout ?? stopTime(port()?.options) });
    },
  };
}

/** Refuses bad options before any process starts, and gives a child the time that its `stopAfter` needs. */
function checking<H extends Handle>(definition: Definition<ProgramOptions, H>): Definition<ProgramOptions, H> {
  const plain = { ...definition };
  // Changed in place, since the runtime knows a definition by its identity.
  definition.start = async (program, options) => plain.start(checked(program), named(program, options));
  definition.startLink = (self, program, options) => {
    try {
      return plain.startLink(self, checked(program), named(program, options));
    } catch (error) {
      return Promise.reject(error as Error);
    }
  };
  definition.child = (program, options) =>
    plain.child(checked(program), { ...named(program, options), shutdown: options?.shutdown ?? stopTime(program) });
  definition.extend = (members) => checking(plain.extend(members));
  return definition;
}

function checked(options: ProgramOptions): ProgramOptions {
  checkProgramOptions(options);
  return options;
}

function named<Options extends StartOptions>({ name }: ProgramOptions, options?: Options): Options | undefined {
  return name === undefined ? options : ({ ...options, name: options?.name ?? name } as Options);
}
