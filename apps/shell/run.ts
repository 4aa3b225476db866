import { type Application, hasCode, isApplication, run } from '../../index.js';
import { describeError, UsageError } from '../../support/cli/index.js';
import { findModule, loadModule } from './code/load.js';
import { allowAttach } from './index.js';

interface RunFlags {
  config?: string;
  attach?: boolean;
  name?: string;
  socket?: string;
  observe?: boolean;
  observePort?: number;
  control?: boolean;
}

/** `whitebeam run`. Resolves once the application is up; from then on `run` has the signals. */
export async function runFile(file: string, flags: RunFlags): Promise<void> {
  const config = parseConfig(flags.config ?? '{}');
  const { application, variables } = await loadApplication(file);
  try {
    application.putConfig(config);
  } catch (error) {
    throw new UsageError(`--config: ${describeError(error)}`);
  }
  const notes = [`${application.name} is running (OS process ${process.pid})`];
  // These two start first so that they stop last, and a slow start or shutdown can be watched.
  if (flags.attach || flags.name || flags.socket) {
    const name = flags.name ?? application.name.replace(/[^\w@-]/g, '-');
    const { path } = await allowAttach(flags.socket ? { path: flags.socket, variables } : { name, variables });
    notes.push(`For a shell inside it: whitebeam attach ${flags.socket ? path : name}`);
  }
  if (flags.observe || flags.control || flags.observePort !== undefined) {
    const { startObserver } = await import('../observer/index.js');
    notes.push(`Observer: ${(await startObserver({ port: flags.observePort, control: flags.control })).url}`);
  }
  await run(application);
  console.error('%s', notes.join('\n'));
}

async function loadApplication(
  file: string,
): Promise<{ application: Application; variables: Record<string, unknown> }> {
  const load = async () => (await loadModule(findModule(file, process.cwd()))).exports;
  const { default: main, ...variables } = await load().catch((error: unknown) => {
    if (hasCode(error, 'not_found')) throw new UsageError(error.message);
    const message = describeError(error);
    throw new Error(hasCode(error, 'bad_source') ? message : `${file}: ${message}`);
  });
  const named = [...new Set(Object.values(variables).filter(isApplication))];
  const application = [main, variables.application, named.length === 1 && named[0]].find(isApplication);
  if (application !== undefined) return { application, variables };
  const found = named.length > 1 ? named.map(({ name }) => name).join(' and ') : 'none';
  throw new UsageError(`${file}: expected a default export from defineApplication, found ${found}`);
}

function parseConfig(text: string): object {
  try {
    const config: unknown = JSON.parse(text);
    if (typeof config === 'object' && config !== null && !Array.isArray(config)) return config;
  } catch {
    // The message below says more than the parser's.
  }
  throw new UsageError(`--config: expected a JSON object such as {"port": 8080}, found ${text}`);
}
