import { clearAlarm } from '../../../index.js';
import { raiseAlarm } from '../alarm.js';
import { defineSampler } from '../sampler.js';
import { MemorySensor } from './sensor.js';

const ALARM = 'lc_mem_alarm';

export const MemoryFlagman = defineSampler(
  'memory flagman',
  ({ config }) => config.memoryEnabled,
  (self, state) => {
    const sensor = new MemorySensor();
    self.defer(() => {
      state.highMem = false;
      state.memory = undefined;
    });
    clearAlarm(ALARM, { self });

    return () => {
      const { systemRoot, memoryThreshold, memoryInterval } = state.config;
      const { usage, ...limit } = (state.memory = sensor.read(systemRoot, self.runtime.clock.monotonic()));
      const high = usage >= memoryThreshold;
      if (high && !state.highMem) raiseAlarm(self, ALARM, { memUsage: usage, ...limit });
      if (state.highMem && !high) clearAlarm(ALARM, { self });
      state.highMem = high;
      return memoryInterval;
    };
  },
);
