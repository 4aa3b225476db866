import type { Endpoint } from '../identity/endpoint.js';
import type { Force } from '../lifecycle/stop.js';

/** Logs that a stop did not end by itself within `timeout`. */
export function reportForce(target: Endpoint, force: Force, timeout: number): void {
  const fields = { event: 'killed', processId: target.pid.toString(), timeout };
  target.kernel.reporter.insist('warn', 'killed', fields, `${target.toString()} ${describeForce(force, timeout)}`);
}

export function describeForce(force: Force, timeout: number): string {
  const late = `overstayed its shutdown time of ${timeout} ms`;
  if (force.type === 'clean-up') return `${late}, and a step of its clean-up was left unfinished`;
  return `${late}, and was ended${force.unread === 0 ? '' : ` with ${force.unread} messages unread`}`;
}
