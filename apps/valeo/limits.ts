import type { Self, Timer } from '../../index.js';
import type { Fault } from './errors.js';
import type { Limits } from './options.js';
import type { Meter } from './os/meter.js';

/** Start-up is often a burst, which is no reason to stop a program. */
const CPU_STRIKES = 3;

/** Calls `onBreach` when a limit is passed. Gives the function that ends the checks. */
export function enforce(self: Self, limits: Limits, meter: Meter, onBreach: (breach: Fault) => void): () => void {
  const { memory = Infinity, cpu = Infinity, time = Infinity, interval = 1000 } = limits;
  let strikes = 0;
  let ended = false;
  let next: Timer | undefined;

  const check = async (): Promise<void> => {
    const usage = await meter.read();
    if (ended) return;
    strikes = usage && usage.cpu > cpu ? strikes + 1 : 0;
    if (usage && usage.memory > memory) {
      onBreach({ code: 'memory_limit', text: `used ${usage.memory} bytes, over its memory limit of ${memory}` });
    } else if (usage && strikes >= CPU_STRIKES) {
      onBreach({ code: 'cpu_limit', text: `used ${Math.ceil(usage.cpu)}% of a core, over its CPU limit of ${cpu}%` });
    } else {
      next = self.setTimer(interval, check);
    }
  };
  const overdue = (): void => onBreach({ code: 'time_limit', text: `ran past its time limit of ${time} ms` });

  if (memory < Infinity || cpu < Infinity) next = self.setTimer(interval, check);
  const deadline = time < Infinity ? self.setTimer(time, overdue) : undefined;
  return () => {
    ended = true;
    next?.cancel();
    deadline?.cancel();
  };
}
