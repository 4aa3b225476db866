import { type Application, defineApplication, defineSupervisor } from '../../index.js';
import { Door } from './attach/door.js';
import type { AttachOptions } from './options.js';

/** The socket for `whitebeam attach` as an application, to list among another's dependencies. */
export const application: Application<Omit<AttachOptions, 'runtime'>> = defineApplication<AttachOptions>({
  name: 'shell',
  config: { name: undefined, path: undefined, variables: undefined, build: undefined },
  start: (config) =>
    defineSupervisor({ intensity: 5, period: 5000, children: [Door.child(config, { id: 'attach' })] }).child(
      undefined,
      { label: 'shell' },
    ),
});
