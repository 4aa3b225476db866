import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Role } from './boot.js';
import { startProcess } from './process-host.js';
import { startWorker } from './worker-host.js';
import type { Kernel } from '../../../kernel/kernel.js';
import { DEFAULT_SHUTDOWN } from '../../../lifecycle/stop.js';
import { scheduler } from '../../../scheduler/scheduler.js';
import { badArgument } from '../../../base/validate.js';
import type { Host, Housekeeping, ThreadMessage } from './messages.js';

export interface ThreadOptions<Note> {
  role: Role;
  entry: string | undefined;
  data: { module: string };
  maxHeapMb: number | undefined;
  /** It is the main thread of an OS process of its own. */
  osProcess?: boolean | undefined;
  onMessage(message: ThreadMessage<Note>): void;
  /** The thread is gone, after its last message. */
  onExit(cause: unknown): void;
}

/** A thread with a runtime of its own, from its parent's side. While it is idle it does not keep Node running. */
export class Thread<Note extends { type: string }> {
  readonly exited: Promise<void>;
  /** It has been told to end, so its exit is no surprise. */
  ending = false;
  readonly #host: Host;
  #sent = 0;
  #idle = false;
  #deadline: NodeJS.Timeout | undefined;
  #gone = false;

  constructor(kernel: Kernel, options: ThreadOptions<Note>) {
    const { role, entry, data, maxHeapMb } = options;
    const { containStrayErrors, freezeMessages, carryContext } = kernel;
    const settings = { containStrayErrors, freezeMessages, carryContext };
    let gone!: () => void;
    this.exited = new Promise((resolve) => (gone = resolve));
    const onMessage = (message: unknown): void => {
      if (Array.isArray(message) || !this.#keepHouse(kernel, message as Housekeeping)) {
        options.onMessage(message as ThreadMessage<Note>);
      }
    };
    const onExit = (cause: unknown): void => {
      this.#gone = true;
      clearTimeout(this.#deadline);
      options.onExit(cause);
      gone();
    };
    const start = options.osProcess ? startProcess : startWorker;
    this.#host = scheduler.neutrally(() =>
      start({ data: { role, entry, settings, data }, maxHeapMb, onMessage, onExit }),
    );
  }

  post(message: unknown): void {
    this.#host.post(message);
    this.#sent++;
    if (this.#idle) this.#host.hold(true);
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
    this.#host.kill();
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
    else if ((this.#idle = note.received === this.#sent && !this.ending)) this.#host.hold(false);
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
