import { onTestFinished } from 'vitest';
import { createRuntime } from 'whitebeam';
import { createProbe, createVirtualClock } from 'whitebeam/testing';

/** A runtime of its own for one test, on the virtual clock unless `realTime`, with a probe and what it logs. */
export function testRuntime({ realTime = false, ...settings } = {}) {
  const clock = createVirtualClock();
  const logs = [];
  const keep = (level) => (fields, message) => void logs.push({ level, ...fields, message });
  const logger = { error: keep('error'), warn: keep('warn'), info: keep('info') };
  const runtime = createRuntime({ ...(realTime ? {} : { clock }), logger, ...settings });
  onTestFinished(async () => {
    const stopped = runtime.stop();
    if (!realTime) await clock.advance(60_000);
    await stopped;
  });
  const probe = createProbe({ runtime });
  return { runtime, clock, logs, probe, self: probe.self, here: { runtime } };
}

/** What a promise rejects with. It counts as handled at once, so it can be awaited after the clock has moved. */
export function failure(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`expected a rejection, but got ${String(value)}`)),
    (error) => error,
  );
}

/** The body of a process that waits for ever. */
export const idle = (self) => self.receive(() => false);
