import { type Application, defineApplication, defineDynamicSupervisor } from '../../index.js';

export const Runs = defineDynamicSupervisor({});

/** Owns the runs of `runProgram` that were given no owner; stopping it ends them. It starts on first use. */
export const application: Application = defineApplication({
  name: 'valeo',
  start: () => Runs.child(undefined, { id: 'valeo' }),
});
