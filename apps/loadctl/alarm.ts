import { hostname } from 'node:os';
import { type Self, setAlarm } from '../../index.js';
import { refreshUsage } from './usage.js';

/** Raises an alarm that ends with `self`. */
export function raiseAlarm(self: Self, id: string, details: object): void {
  setAlarm(id, { node: hostname(), ...details, ...refreshUsage() }, { self });
}
