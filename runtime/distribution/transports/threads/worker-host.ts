import { Worker } from 'node:worker_threads';
import { hasCode, WhitebeamError } from '../../../base/errors.js';
import { BOOT } from './boot.js';
import type { Host, HostOptions } from './messages.js';

// Evaluated, since a worker inherits `--input-type`, which Node refuses for a file.
const SOURCE = `import('node:worker_threads').then(({ workerData }) => (${BOOT})(workerData))`;

/** Starts a worker thread. */
export function startWorker(options: HostOptions): Host {
  const { data, maxHeapMb } = options;
  const resourceLimits = maxHeapMb === undefined ? {} : { maxOldGenerationSizeMb: maxHeapMb };
  const worker = new Worker(SOURCE, { eval: true, workerData: data, resourceLimits });
  let failure: unknown;
  worker.on('error', (error) => {
    const limit = maxHeapMb === undefined ? '' : ` of ${maxHeapMb} MB`;
    const full = new WhitebeamError('out_of_memory', `The thread ran out of its heap${limit}`, { cause: error });
    failure ??= hasCode(error, 'ERR_WORKER_OUT_OF_MEMORY') ? full : error;
  });
  worker.on('message', (message) => options.onMessage(message));
  worker.on('exit', (status) =>
    options.onExit(failure ?? new WhitebeamError('exited', `The thread exited with status ${status}`)),
  );
  return {
    post: (message) => worker.postMessage(message),
    hold: (isHeld) => (isHeld ? worker.ref() : worker.unref()),
    kill: () => void worker.terminate(),
  };
}
