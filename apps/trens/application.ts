import { type Application, defineApplication, defineDynamicSupervisor } from '../../index.js';

/** @internal */
export const Ports = defineDynamicSupervisor({});

/** Supervises the open ports; stopping it closes them. `open` starts it. */
export const application: Application = defineApplication({
  name: 'trens',
  start: () => Ports.child(undefined, { id: 'trens' }),
});
