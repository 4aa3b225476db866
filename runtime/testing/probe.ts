import { summarize, WhitebeamError } from '../base/errors.js';
import type { Down, Exit } from '../messaging/messages.js';
import type { Pid } from '../identity/pid.js';
import { spawnBody } from '../process/process-self.js';
import type { Self, SpawnOptions } from '../process/self.js';
import { stopProcess } from '../lifecycle/stop.js';
import { terminate } from '../lifecycle/exit.js';
import type { Kernel } from '../kernel/kernel.js';
import { startTimer } from '../time/timer.js';
import { exploring } from './exploring.js';
import { settle } from './settle.js';

/** A process that a test looks through. It traps exits, and keeps what it is sent. */
export interface Probe<M = unknown> extends AsyncDisposable {
  readonly pid: Pid<M>;
  /** For linking, monitoring, sending and starting children as the probe. */
  readonly self: Self<M>;
  /** Takes the first message that `match` accepts, waiting up to `timeout` ms of real time (5000) for it. */
  next<T extends M | Exit | Down>(match: (message: M | Exit | Down) => message is T, timeout?: number): Promise<T>;
  next(match?: (message: M | Exit | Down) => boolean, timeout?: number): Promise<M | Exit | Down>;
  /** Lets everything settle, then takes all the messages so far. */
  flush(): Promise<(M | Exit | Down)[]>;
  stop(): Promise<void>;
}

/** Starts a probe. */
export function createProbe<M = unknown>(options: SpawnOptions = {}): Probe<M> {
  const messages: unknown[] = [];
  const lookers = new Set<() => void>();
  const collect = async (self: Self): Promise<void> => {
    for await (const message of self) {
      messages.push(message);
      for (const look of lookers) look();
    }
  };
  const process = spawnBody(undefined, collect, { label: 'probe', trapExit: true, ...options });
  const next = (match: (message: never) => boolean = () => true, timeout?: number): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const cancel = startTimeout(process.kernel, timeout, (waited) => {
        lookers.delete(look);
        const message = `The probe got no such message in ${waited} ms; it has ${summarize(messages)}`;
        reject(new WhitebeamError('timeout', message));
      });
      const look = (): void => {
        const index = messages.findIndex((message) => match(message as never));
        if (index < 0) return;
        cancel();
        lookers.delete(look);
        resolve(messages.splice(index, 1)[0]);
      };
      lookers.add(look);
      look();
    });
  const stop = (): Promise<void> => (terminate(process, 'shutdown'), stopProcess(process, 'shutdown'));
  const flush = (): Promise<unknown[]> => settle().then(() => messages.splice(0));
  // It would never act on a polite request to stop.
  process.kernel.beforeStop.unshift(stop);
  return { pid: process.pid, self: process.self, next, flush, stop, [Symbol.asyncDispose]: stop } as Probe<M>;
}

/** Under `explore` there is no real time, and a wait that nothing will end is found as a deadlock. */
function startTimeout(kernel: Kernel, timeout: number | undefined, lapse: (waited: number) => void): () => unknown {
  if (exploring.run !== undefined) {
    const timer = startTimer(kernel, timeout ?? Infinity, () => lapse(timeout!));
    return () => timer.cancel();
  }
  const timer = setTimeout(() => lapse(timeout ?? 5000), timeout ?? 5000);
  return () => clearTimeout(timer);
}
