import { defineServer, type From, isDown, noreply, provideStatus } from '../../../index.js';
import type { ConfigSource } from '../ring/protocol.js';
import { Controller } from './controller.js';

export const CONTROLLER = 'replayer_controller';

/** The process around a {@link Controller}. What a caller's step throws is the caller's error, and no crash. */
export const ControllerServer = defineServer({
  init(configOf: ConfigSource, self) {
    const controller = new Controller(self, configOf);
    provideStatus(self, 'replayer', () => controller.status());
    return controller;
  },
  handleCall: {
    perform(step: (controller: Controller) => unknown, controller, _self, from: From<PromiseSettledResult<unknown>>) {
      const attempt = async (): Promise<unknown> => step(controller);
      void Promise.allSettled([attempt()]).then(([result]) => from.reply(result));
      return noreply(controller);
    },
  },
  handleInfo(message, controller) {
    if (isDown(message)) controller.noteDown(message.pid);
    return noreply(controller);
  },
});
