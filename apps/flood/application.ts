import { type Application, defineApplication, defineDynamicSupervisor } from '../../index.js';

/** Supervises the farms, the parts of one farm, or its farmers. None is restarted: that would repeat requests. */
export const FloodSupervisor = defineDynamicSupervisor({});

/** Owns the running farms; stopping it ends them. It starts on first use. */
export const application: Application = defineApplication({
  name: 'flood',
  start: () => FloodSupervisor.child(undefined, { id: 'flood' }),
});
