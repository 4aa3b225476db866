import { defineProcess, type Self } from '../../../index.js';
import type { Farmer } from '../config/types.js';
import type { Plan } from '../plan/plan.js';
import { Random } from '../plan/random.js';
import { FarmerContext, type Work } from './farmer-context.js';
import { ProfileRun } from './profile-run.js';
import type { WorkerContext } from './worker-context.js';

export interface FarmerArgs {
  worker: WorkerContext;
  farmer: Farmer;
  plans: readonly Plan[];
  /** Its place in the whole farm, from 0. */
  index: number;
  /** Set by the process. It sets the farmer to work. */
  release?: () => void;
}

/** One simulated user. It is idle until it is released, so that starting many takes no time from the run. */
export const FarmerProcess = defineProcess({
  name: 'farmer',
  init(args: FarmerArgs, self: Self) {
    const { worker, index } = args;
    const context = new FarmerContext(self, worker, index + 1, new Random(worker.settings.seed, index));
    const finished = new Promise<void>((resolve, reject) => {
      args.release = () => context.perform(loop(context, args), resolve, reject);
    });
    return { finished };
  },
  run: (self, { finished }) => self.wait(finished),
});

function* loop(context: FarmerContext, { farmer, plans, worker }: FarmerArgs): Work {
  const { count = 1, time } = farmer;
  const start = worker.clock.monotonic();
  for (let loops = 0; time === undefined ? loops < count : worker.clock.monotonic() - start < time; loops++) {
    const before = context.requests;
    for (const plan of plans) {
      yield* new ProfileRun(context, plan).run();
      if (worker.schedule.isClosing) return;
    }
    // With nothing to send, the loop would never give way.
    if (context.requests === before) return;
  }
}
