import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { hasCode, WhitebeamError } from '../../../base/errors.js';
import type { Kernel } from '../../../kernel/kernel.js';
import { DEFAULT_SHUTDOWN } from '../../../lifecycle/stop.js';
import { scheduler } from '../../../scheduler/scheduler.js';
import { badArgument } from '../../../base/validate.js';
import type { Housekeeping, ThreadData, ThreadMessage } from './messages.js';

export interface ThreadOptions<Note> {
  entry: URL;
  data: unknown;
  maxHeapMb: number | undefined;
  onMessage(message: ThreadMessage<Note>): void;
  /** The thread is gone, after its last message. */
  onExit(cause: unknown): void;
}

// Evaluated, since a worker inherits `--input-type`, which Node refuses for a file.
const BOOT = `import('node:worker_threads').then(async ({ workerData }) => (await import(workerData.entry)).main())`;

/** A worker thread with a runtime of its own, from its parent's side. While it is idle it does not keep Node running. */
export class Thread<Note extends { type: string }> {
  readonly exited: Promise<void>;
  /** It has been told to end, so its exit is no surprise. */
  ending = false;
  readonly #worker: Worker;
  #sent = 0;
  #idle = false;
  #deadline: NodeJS.Timeout | undefined;
  #gone = false;

  constructor(kernel: Kernel, options: ThreadOptions<Note>) {
    const { entry, data, maxHeapMb } = options;
    const { containStrayErrors, freezeMessages, carryContext } = kernel;
    const settings = { containStrayErrors, freezeMessages, carryContext };
    const workerData: ThreadData<unknown> = { entry: entry.href, settings, data };
    const resourceLimits = maxHeapMb === undefined ? {} : { maxOldGenerationSizeMb: maxHeapMb };
    this.#worker = scheduler.neutrally(() => new Worker(BOOT, { eval: true, workerData, resourceLimits }));
    let failure: unknown;
    this.#worker.on('error', (error) => {
      const limit = maxHeapMb === undefined ? '' : ` of ${maxHeapMb} MB`;
      const full = new WhitebeamError('out_of_memory', `The thread ran out of its heap${limit}`, { cause: error });
      failure ??= hasCode(error, 'ERR_WORKER_OUT_OF_MEMORY') ? full : error;
    });
    this.#worker.on('message', (message: ThreadMessage<Note | Housekeeping>) => {
      if (Array.isArray(message) || !this.#keepHouse(kernel, message as Housekeeping)) {
        options.onMessage(message as ThreadMessage<Note>);
      }
    });
    this.exited = new Promise((resolve) => {
      this.#worker.on('exit', (status) => {
        this.#gone = true;
        clearTimeout(this.#deadline);
        options.onExit(failure ?? new WhitebeamError('exited', `The thread exited with status ${status}`));
        resolve();
      });
    });
  }

  post(message: unknown): void {
    this.#worker.postMessage(message);
    this.#sent++;
    if (this.#idle) this.#worker.ref();
    this.#idle = false;
  }

  /**
   * Asks the thread to clean up and end. It is ended by force if it does not answer within `patience`, as it then is
   * in a loop, or if its clean-up takes too long. Threads run in real time, whatever the runtime's clock.
   */
  end(reason: string, patience: number): Promise<void> {
    if (!this.ending && !this.#gone) {
      this.ending = true;
      this.post({ type: 'end', reason });
      this.#killAfter(patience);
    }
    return this.exited;
  }

  kill(): Promise<void> {
    this.ending = true;
    void this.#worker.terminate();
    return this.exited;
  }

  #killAfter(delay: number): void {
    clearTimeout(this.#deadline);
    // The answer may be waiting behind this timer, if this thread was the busy one.
    const deadline = setTimeout(() => setImmediate(() => deadline === this.#deadline && void this.kill()), delay);
    this.#deadline = deadline;
  }

  #keepHouse(kernel: Kernel, note: Housekeeping): boolean {
    if (note.type === 'log') kernel.reporter.log(note.level, () => [note.fields, note.message]);
    else if (note.type === 'ending') this.#killAfter(2 * DEFAULT_SHUTDOWN);
    else if (note.type !== 'idle') return false;
    else if ((this.#idle = note.received === this.#sent && !this.ending)) this.#worker.unref();
    return true;
  }
}

/** The URL of a module that a thread is to load. A relative path would be taken from this file, so it is refused. */
export function moduleUrl(subject: string, module: URL | string): string {
  if (module instanceof URL) return module.href;
  if (typeof module === 'string' && isAbsolute(module)) return pathToFileURL(module).href;
  if (typeof module === 'string' && URL.canParse(module)) return module;
  throw badArgument(subject, "a URL, such as new URL('./worker.js', import.meta.url), or an absolute path", module);
}
