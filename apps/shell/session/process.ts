import { exit, isAlive, type Pid, processInfo, type Runtime, type Self, spawn } from '../../../index.js';

/** The process that a shell is. When it dies, another takes its place. */
export class ShellProcess {
  /** Resolves once `self` is the newest process. */
  ready: Promise<void>;
  self!: Self;
  readonly #runtime: Runtime;
  readonly #died: (pid: Pid, reason: unknown) => void;
  #withdraw: (() => void) | undefined;
  #ended = false;

  constructor(runtime: Runtime, died: (pid: Pid, reason: unknown) => void) {
    this.#runtime = runtime;
    this.#died = died;
    this.ready = this.#start();
  }

  /** Ends whatever waits on `self` by starting afresh. The links move to the new process, and hear nothing. */
  replace(): void {
    const { trapExit } = this.self;
    const links = this.#retire();
    this.ready = this.#start().then(() => {
      this.self.trapExit = trapExit;
      for (const pid of links) if (isAlive(pid)) this.self.link(pid);
    });
  }

  /** Ends the process, unheard by those it is linked to. */
  end(): void {
    this.#ended = true;
    this.#retire();
  }

  #retire(): Pid[] {
    if (this.#withdraw === undefined) return [];
    this.#withdraw();
    this.#withdraw = undefined;
    const links = processInfo(this.self)?.links ?? [];
    for (const pid of links) this.self.unlink(pid);
    exit(this.self, 'kill');
    return links;
  }

  #start(): Promise<void> {
    return new Promise((resolve) => {
      const body = (self: Self): unknown => {
        this.self = self;
        resolve();
        if (this.#ended) return;
        const restart = (): void => {
          this.ready = this.#start();
          this.#died(self.pid, (self.signal.reason as Error).cause);
        };
        self.signal.addEventListener('abort', restart);
        this.#withdraw = () => self.signal.removeEventListener('abort', restart);
        // It leaves the mailbox to the user's own receives.
        return self.wait(new Promise(() => {}));
      };
      spawn(body, { runtime: this.#runtime, label: 'shell' });
    });
  }
}
