import { type Application, defineApplication, defineDynamicSupervisor } from '../../index.js';

// A restart is cheap and loses nothing, where giving up would lose every job.
/** @internal */
export const Schedulers = defineDynamicSupervisor({ intensity: 1000, period: 1000 });

/** Supervises the default scheduler and those of `start`; stopping it drops their jobs. It starts on first use. */
export const application: Application = defineApplication({
  name: 'quartz',
  start: () => Schedulers.child(undefined, { id: 'quartz.schedulers' }),
});
