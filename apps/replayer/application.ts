import { type Application, defineApplication, defineSupervisor, type Runtime } from '../../index.js';
import { checkConfig, DEFAULTS, type ReplayerConfig } from './config.js';
import { CONTROLLER, ControllerServer } from './control/server.js';
import { WORKER, Worker } from './ring/worker.js';

/** A controller and a worker. Start it on each node of a ring; on the controller's node it starts on first use. */
export const application: Application<ReplayerConfig> = defineApplication({
  name: 'replayer',
  config: DEFAULTS,
  start(config) {
    checkConfig(config);
    const children = [Worker.child(configOf, { name: WORKER }), ControllerServer.child(configOf, { name: CONTROLLER })];
    return defineSupervisor({ strategy: 'one_for_one', intensity: 10, children }).child(undefined, { id: 'replayer' });
  },
});

/** Read at each use, so that `putConfig` works while the application runs. */
export function configOf(runtime: Runtime | undefined): ReplayerConfig {
  return checkConfig(application.getConfig({ runtime }));
}
