import { defineProcess, type Self } from '../../../index.js';
import type { Farmer } from '../config/types.js';
import type { Plan } from '../plan/plan.js';
import { Random } from '../plan/random.js';
import { Hand, type Work } from './hand.js';
import { ProfileRun } from './profile-run.js';
import type { Shift } from './shift.js';

export interface Job {
  shift: Shift;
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
  init(job: Job, self: Self) {
    const hand = new Hand(self, job.shift, job.index + 1, new Random(job.shift.terms.seed, job.index));
    const finished = new Promise<void>((resolve, reject) => {
      job.release = () => hand.perform(loop(hand, job), resolve, reject);
    });
    return { finished };
  },
  run: (self, { finished }) => self.wait(finished),
});

function* loop(hand: Hand, { farmer, plans, shift }: Job): Work {
  const { count = 1, time } = farmer;
  const start = shift.clock.monotonic();
  for (let loops = 0; time === undefined ? loops < count : shift.clock.monotonic() - start < time; loops++) {
    const before = hand.requests;
    for (const plan of plans) {
      yield* new ProfileRun(hand, plan).run();
      if (shift.isClosing) return;
    }
    // With nothing to send, the loop would never give way.
    if (hand.requests === before) return;
  }
}
