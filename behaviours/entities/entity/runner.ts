import { ignore } from '../../../runtime/base/promises.js';
import type { Watcher } from '../../../runtime/identity/endpoint.js';
import { terminate } from '../../../runtime/lifecycle/exit.js';
import type { Process } from '../../../runtime/lifecycle/process.js';
import { createProcess } from '../../../runtime/lifecycle/spawn.js';
import { IGNORE } from '../../../runtime/lifecycle/start.js';
import { awaitEnd, DEFAULT_SHUTDOWN, isGone, stopProcess } from '../../../runtime/lifecycle/stop.js';
import { processOf } from '../../../runtime/process/process-self.js';
import type { ChildSpec } from '../../../runtime/serve/child-spec.js';
import { titleOf } from '../errors.js';
import type { Activation } from './activation.js';
import { EntityProgram } from './program.js';
import { ActivationSelf } from './self.js';

/** One life of an entity's process, from the request to start it until its clean-up has run. */
export class Runner implements Watcher {
  previousWatcher: Watcher | undefined = undefined;
  nextWatcher: Watcher | undefined = undefined;
  process: Process | undefined = undefined;
  ending = false;
  readonly #activation: Activation;

  /** The child is temporary: a message is what starts it again, so no key can use up its supervisor's restarts. */
  constructor(activation: Activation) {
    this.#activation = activation;
    const label = titleOf(activation.code.name, activation.key);
    const spec: ChildSpec = {
      label,
      restart: 'temporary',
      start: (supervisor) => (this.ending ? IGNORE : this.#spawn(processOf(supervisor), label).pid),
    };
    // This fails only if the supervisor has ended, and then the host ends too.
    activation.host.supervisor.startChild(spec).catch(ignore);
  }

  /** Ends the process through `terminate`, or at once if it is in the middle of a turn. */
  end(reason: unknown, atOnce: boolean): void {
    const { process, ending } = this;
    this.ending = true;
    if (process === undefined) {
      if (!ending) queueMicrotask(() => this.#activation.runnerGone());
    } else if (atOnce || this.#activation.code.terminate === undefined) {
      terminate(process, reason);
    } else if (!ending) {
      void stopProcess(process, reason);
    }
  }

  down(reason: unknown): void {
    const process = this.process!;
    const activation = this.#activation;
    this.ending = true;
    activation.runnerEnded(reason);
    // The clean-up begins only after the cascade that this is a part of.
    queueMicrotask(() => {
      if (isGone(process)) activation.runnerGone();
      else void awaitEnd(process, DEFAULT_SHUTDOWN).then(() => activation.runnerGone());
    });
  }

  #spawn(supervisor: Process, label: string): Process {
    return createProcess(supervisor.kernel, { label }, supervisor, (process) => {
      this.process = process;
      process.self = new ActivationSelf(process, this.#activation);
      process.program = new EntityProgram(process, this.#activation);
      process.watch(this);
    });
  }
}
