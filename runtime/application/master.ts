import { type Envelope, SIGNAL } from '../process/envelope.js';
import { isExit } from '../process/messages.js';
import type { Pid } from '../process/pid.js';
import type { Process } from '../process/process.js';
import type { Awaitable } from '../promises.js';
import { reportLateError } from '../report/crash.js';
import { locate } from '../process/address.js';
import { Behaviour, type Redaction } from '../serve/behaviour.js';
import { createDefinition } from '../serve/definition.js';
import { BaseHandle } from '../serve/handle.js';
import { Child } from '../supervisor/child.js';
import { checkChildSpec } from '../supervisor/child-spec.js';
import type { ApplicationSpec } from './define.js';

interface Launch {
  spec: ApplicationSpec<object>;
  config: object;
}

/** The process above an application's tree: it starts the top process, and ends with it or takes it down. */
export const Master = createDefinition<Launch, MasterHandle>({
  kind: 'application',
  label: undefined,
  callbacks: undefined,
  handle: (kernel, address) => new MasterHandle(kernel, address),
  equip(process, starter) {
    process.trapExit = true;
    process.program = Object.assign(new MasterLoop(process), { starter });
  },
});

class MasterHandle extends BaseHandle {
  root(): Pid | undefined {
    return ((this[locate]() as Process).program as MasterLoop | undefined)?.top?.endpoint?.pid;
  }
}

class MasterLoop extends Behaviour<Launch> {
  top: Child | undefined;

  get kind(): string {
    return 'application';
  }

  /** Settings often hold secrets. */
  protected get redaction(): Redaction<Launch> {
    return { redact: ({ spec }) => spec.name };
  }

  protected async init(launch: Launch): Promise<void> {
    const { spec, config } = (this.state = launch);
    if (spec.start === undefined) return;
    this.top = new Child(spec.name, checkChildSpec(await this.self.wait(spec.start(config))));
    await this.top.start(this.process);
  }

  protected handle({ kind, body }: Envelope): Awaitable<void> {
    if (kind === SIGNAL && isExit(body) && body.pid === this.top?.endpoint?.pid) return this.stop(body.reason);
  }

  protected async terminate(): Promise<void> {
    await this.#attempt('prepStop');
    await this.top?.stop(this.process);
    await this.#attempt('stop');
  }

  async #attempt(callback: 'prepStop' | 'stop'): Promise<void> {
    try {
      await this.state.spec[callback]?.(this.state.config);
    } catch (error) {
      reportLateError(this.process, error, 'clean-up');
    }
  }
}
