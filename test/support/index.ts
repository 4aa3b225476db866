export { configureNginx, startNginx } from '#dist/bench/support/nginx.js';
export { freePort, isListening } from '#dist/bench/support/ports.js';
export { pathOf, RELEASES } from './beams.js';
export { packInto } from './pack.js';
export { root, sharedPath, tempDir } from './paths.js';
export { commandPath, runBin, runNode, runScript } from './run.js';
export { failure, idle, testRuntime } from './runtime.js';
