import { type Application, defineApplication, defineSupervisor } from '../../index.js';

export const Observers = defineSupervisor({ intensity: 10, period: 10_000, children: [] });

/** Supervises the server of each `startObserver`; stopping it closes them all. It starts on first use. */
export const application: Application = defineApplication({
  name: 'observer',
  start: () => Observers.child(undefined, { id: 'observer' }),
});
