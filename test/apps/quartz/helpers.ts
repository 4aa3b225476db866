import { onTestFinished } from 'vitest';
import { createRuntime } from 'whitebeam';
import { start } from 'whitebeam/quartz';
import { createVirtualClock } from 'whitebeam/testing';

export const iso = (time) => new Date(time).toISOString().replace('.000', '');

/** A runtime on a virtual clock. `note` is a job that records when it ran: in `times`, and in `elapsed` as ms. */
export function virtual(from = '2026-01-01T00:00:00Z', wrap = (clock) => clock) {
  const clock = createVirtualClock(from);
  const runtime = createRuntime({ clock: wrap(clock), logger: false, freezeMessages: true });
  onTestFinished(() => runtime.stop());
  const [times, elapsed] = [[], []];
  const note = () => void (times.push(iso(clock.now())), elapsed.push(clock.monotonic()));
  const lasting = (duration) => (run) => (note(), run.self.sleep(duration));
  return { clock, runtime, times, elapsed, note, lasting };
}

/** As `virtual`, with the default scheduler in UTC. */
export async function scheduled(from?, wrap?) {
  const world = virtual(from, wrap);
  return { ...world, quartz: await start(undefined, { runtime: world.runtime, zone: 'UTC' }) };
}
