import { isDeepStrictEqual } from 'node:util';
import { clearAlarm } from '../../../index.js';
import { raiseAlarm } from '../alarm.js';
import { type Config, type LoadReading, presets } from '../config.js';
import { hasRunnableMember, sweep } from '../groups.js';
import { defineSampler } from '../sampler.js';
import type { State } from '../state.js';
import { type Account, isBusy, judge } from './credit.js';
import { Pauses } from './pauses.js';
import { Sensor } from './sensor.js';

const ALARM = 'lc_runq_alarm';

export const RunqFlagman = defineSampler(
  'run-queue flagman',
  ({ config }) => config.runqEnabled,
  (self, state) => {
    const sensor = new Sensor(self);
    const pauses = new Pauses();
    let sampledAt = self.runtime.clock.monotonic();
    let account: Account = { credit: state.config.credit, flagged: false };
    self.defer(() => {
      state.sample = undefined;
      state.gate.open();
      state.setOverloaded(false);
    });
    clearAlarm(ALARM, { self });

    return (lag) => {
      const { config, gate } = state;
      const now = self.runtime.clock.monotonic();
      const measured = sensor.read(lag);
      const reading = { ...measured, ...config.readLoad?.(measured) };
      // What the user's own signal reports is taken at its word.
      const isMeasured = config.readLoad === undefined || isDeepStrictEqual(reading, measured);
      const byWaiting = isMeasured ? withoutUtilization(reading, config) : reading;
      const counted = byWaiting === reading || isFullLoopOverload(state, reading, now) ? reading : byWaiting;
      const busy = isBusy(counted, config);
      const gap = now - sampledAt;
      const requests = gate.review(now, gap);
      const sample = { reading: counted, isBusy: busy, at: now, gap, isBurst: requests === 'burst' };
      const phase = busy && !isMeasured ? 'busy' : pauses.classify(sample, config);
      const verdict = judge(account, counted, phase, config);
      sampledAt = now;
      state.sample = { reading, credit: verdict.credit };
      // The flag comes first, so that the clean-up of a killed member already sees it.
      state.setOverloaded(verdict.flagged);
      gate.follow(reading, isBusy(byWaiting, config) && !(isMeasured && requests === 'shed'), now);
      if (verdict.flagged && !account.flagged) raiseAlarm(self, ALARM, reading);
      if (account.flagged && !verdict.flagged) clearAlarm(ALARM, { self });
      if (verdict.kill !== false) sweep(state, verdict.kill);
      account = verdict;
      return verdict.delay;
    };
  },
);

/** A full loop in which nothing waits is a loop well used, unless the user has asked for headroom. */
function withoutUtilization(reading: LoadReading, config: Config): LoadReading {
  const isFull = reading.utilization >= Math.min(config.maxUtilization, config.coolUtilization);
  return isFull && config.maxUtilization >= presets.node.maxUtilization ? { ...reading, utilization: 0 } : reading;
}

/** It is an overload after all if nothing waits only because requests are refused, or if members fill the loop. */
function isFullLoopOverload({ gate, runtime }: State, reading: LoadReading, now: number): boolean {
  return gate.isTurningAway(now) || (reading.runqLength > 0 && hasRunnableMember(runtime));
}
