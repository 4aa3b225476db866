import { onTestFinished } from 'vitest';
import { createRuntime, getAlarms, spawn } from 'whitebeam';
import { join, start } from 'whitebeam/loadctl';
import { createVirtualClock } from 'whitebeam/testing';

export const CALM = { lag: 0, wait: 0, runqLength: 0, utilization: 0.1 };
export const BUSY = { ...CALM, wait: 80, runqLength: 100 };

/** A runtime on a virtual clock. `load.now` is what the flagman reads, unless `readLoad` is given. */
export async function setUp(config = {}, load = { now: CALM }) {
  const clock = createVirtualClock();
  const runtime = createRuntime({ clock, logger: false });
  onTestFinished(() => runtime.stop());
  const where = { runtime };
  const settings = { memoryEnabled: false, readLoad: () => load.now, ...config };
  await start(settings, where);
  return {
    clock,
    where,
    load,
    settings,
    alarms: () => getAlarms(where).map((alarm) => alarm.id),
    member(priority) {
      const pid = spawn((self) => self.receive(), { runtime, trapExit: true });
      join(pid, priority, where);
      return pid;
    },
    async overload() {
      load.now = BUSY;
      await clock.advance(1000);
    },
  };
}

export function burn(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end;);
}
