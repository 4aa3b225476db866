import { clearAlarm } from '../../../index.js';
import { raiseAlarm } from '../alarm.js';
import { sweep } from '../groups.js';
import { defineSampler } from '../sampler.js';
import { type Account, judge } from './credit.js';
import { Sensor } from './sensor.js';

const ALARM = 'lc_runq_alarm';

export const RunqFlagman = defineSampler(
  'run-queue flagman',
  ({ config }) => config.runqEnabled,
  (self, state) => {
    const sensor = new Sensor(self);
    let account: Account = { credit: state.config.credit, flagged: false };
    self.defer(() => {
      state.sample = undefined;
      state.setOverloaded(false);
    });
    clearAlarm(ALARM, { self });

    return (lag) => {
      const measured = sensor.read(lag);
      const reading = { ...measured, ...state.config.readLoad?.(measured) };
      const verdict = judge(account, reading, state.config);
      state.sample = { reading, busy: verdict.busy, credit: verdict.credit };
      // The flag comes first, so that the clean-up of a killed member already sees it.
      state.setOverloaded(verdict.flagged);
      if (verdict.flagged && !account.flagged) raiseAlarm(self, ALARM, reading);
      if (account.flagged && !verdict.flagged) clearAlarm(ALARM, { self });
      if (verdict.kill !== false) sweep(state, verdict.kill);
      account = verdict;
      return verdict.delay;
    };
  },
);
