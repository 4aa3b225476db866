import {
  type Application,
  checkOptions,
  defineApplication,
  defineDynamicSupervisor,
  type InRuntime,
  rules,
  WhitebeamError,
} from '../../index.js';
import { storeRules } from './write/options.js';
import { SharedWriter, type SharedWriterHandle, type SharedWriterOptions } from './write/shared.js';

/** How to start a writer under the wsdk application. */
export interface StartWriterOptions extends SharedWriterOptions, InRuntime {
  /** For `SharedWriter.named`. One is made up by default. */
  name?: string;
}

const Writers = defineDynamicSupervisor({ intensity: 100, period: 5000 });
let count = 0;

/** The wsdk application, which supervises the writers of {@link startWriter}. */
export const application: Application = defineApplication({
  name: 'wsdk',
  start: () => Writers.child(undefined, { name: 'wsdk.writers' }),
});

/** Starts a shared writer, and the application if need be. The handle follows restarts, and `stop` ends them. */
export async function startWriter(options: StartWriterOptions): Promise<SharedWriterHandle> {
  checkOptions('startWriter', options, { ...storeRules, path: rules.text, name: rules.text, runtime: rules.object }, [
    'path',
  ]);
  const { runtime, name = `wsdk.writer.${++count}`, ...settings } = options;
  await application.ensureStarted(undefined, { runtime });
  try {
    await Writers.named('wsdk.writers', { runtime }).startChild(
      SharedWriter.child(settings, { name, restart: 'transient' }),
    );
  } catch (error) {
    // `locked` or `damaged` says more than the `start_failed` around it.
    throw error instanceof WhitebeamError && error.code === 'start_failed' && error.cause instanceof Error
      ? error.cause
      : error;
  }
  return SharedWriter.named(name, { runtime });
}
