import {
  type Application,
  type ApplicationOptions,
  defineApplication,
  defineSupervisor,
  type InRuntime,
  type RunningApplication,
  type SupervisorHandle,
} from '../../index.js';
import { type Config, configure, presets } from './config.js';
import { MemoryFlagman } from './memory/flagman.js';
import { RunqFlagman } from './runq/flagman.js';
import { type State, stateOf } from './state.js';
import { Reporter } from './status.js';

/** Each flagman's registered name, which is its child id too, and the setting that enables it. */
export const flagmen = {
  runq: { name: 'loadctl.runq', setting: 'runqEnabled' },
  memory: { name: 'loadctl.memory', setting: 'memoryEnabled' },
} as const;

const TREE = 'loadctl.supervisor';

const Tree = defineSupervisor({
  intensity: 10,
  period: 3000,
  children: [
    Reporter.child(undefined, { name: 'loadctl.reporter' }),
    RunqFlagman.child(undefined, { name: flagmen.runq.name, restart: 'transient' }),
    MemoryFlagman.child(undefined, { name: flagmen.memory.name, restart: 'transient' }),
  ],
});

/** The flagmen under their supervisor. It starts on first use; once stopped, it stays so until it is started. */
export const application: Application<Config> = defineApplication<Config>({
  name: 'loadctl',
  config: presets.node,
  start: () => Tree.child(undefined, { name: TREE }),
});

// The runtime checks only the names of settings. These check the values too, whichever way they come in.
const unchecked = { ...application };
Object.assign(application, {
  start: (config = {}, options) => launch('start', config, options),
  ensureStarted: (config = {}, options) => launch('ensureStarted', config, options),
  getConfig,
  putConfig: (config, options) => adopt(stateOf(options), configure(stateOf(options).config, config)),
} satisfies Partial<Application<Config>>);

/** Starts load control, if it is not running yet. A `config` is applied as by {@link putConfig}. */
export async function start(
  config?: Partial<Config>,
  options?: ApplicationOptions,
): Promise<RunningApplication<Config>> {
  if (config !== undefined) putConfig(config, options);
  const running = await application.ensureStarted({}, options);
  return running;
}

/** Gives a copy of every setting. */
export function getConfig(options?: InRuntime): Config {
  return { ...stateOf(options).config };
}

/**
 * Replaces the configuration, from the next sample on: what is left out returns to its default. A bad setting is a
 * `badarg` that names it, and changes nothing.
 */
export function putConfig(config: Partial<Config>, options?: InRuntime): void {
  adopt(stateOf(options), configure(presets.node, config));
}

/** The state of a runtime, whose application is started if this is its first use. */
export function use(options?: InRuntime): State {
  const state = stateOf(options);
  if (state.begun === undefined) {
    const { runtime } = state;
    application.ensureStarted({}, { runtime }).catch((error: unknown) => {
      runtime.logger.error({ event: 'loadctl', err: error }, `loadctl could not start: ${String(error)}`);
    });
  }
  return state;
}

export function treeOf({ runtime }: State): SupervisorHandle {
  return Tree.named(TREE, { runtime });
}

async function launch(
  how: 'start' | 'ensureStarted',
  settings: Partial<Config>,
  options: ApplicationOptions | undefined,
): Promise<RunningApplication<Config>> {
  const state = stateOf(options);
  const config = configure(state.config, settings);
  if (!application.running(options)) state.config = config;
  const starting = unchecked[how](config, options);
  state.begun ??= starting.catch(() => {});
  return starting;
}

function adopt(state: State, config: Readonly<Config>): void {
  const before = state.config;
  state.config = config;
  unchecked.putConfig(config, { runtime: state.runtime });
  for (const { name, setting } of Object.values(flagmen)) {
    // A disabled flagman leaves at its next sample, so it may still be running; or the application may not be.
    if (config[setting] && !before[setting]) state.begun?.then(() => treeOf(state).restartChild(name)).catch(() => {});
  }
}
