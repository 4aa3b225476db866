import { hostname } from 'node:os';
import { getAlarms, type Self, setAlarm } from '../../index.js';
import { latestUsage, refreshUsage } from './usage.js';

/** Raises an alarm that ends with `self`. It does not wait for a fresh reading of the process, which follows. */
export function raiseAlarm(self: Self, id: string, details: object): void {
  const describe = (): object => ({ node: hostname(), ...details, ...latestUsage() });
  const first = describe();
  setAlarm(id, first, { self });
  void refreshUsage().then(() => {
    if (getAlarms(self).some((alarm) => alarm.description === first)) setAlarm(id, describe(), { self });
  });
}
