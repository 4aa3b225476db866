/** What tests of processes need: a clock that is moved by hand, a way to wait for quiet, and a process to look through. */
export { ExploreError, type ExploreErrorCode } from './explore/error.js';
export { explore } from './explore/explore.js';
export type { ExploreContext, ExploreOptions } from './explore/options.js';
export { createProbe, type Probe } from './probe.js';
export { settle } from './settle.js';
export { createVirtualClock, type VirtualClock } from './virtual-clock.js';
