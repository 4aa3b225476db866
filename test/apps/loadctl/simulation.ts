import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { createRuntime, spawn } from 'whitebeam';
import { admit, createLimiter, join, start, status } from 'whitebeam/loadctl';

/** A seeded source of numbers from 0 to 1. */
export function random(seed = 1) {
  return () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647;
}

/** Requests at random times, `rateAt(time)` a millisecond; `describe` gives each its priority and cost. */
export function arrivals(duration, rateAt, describe, seed = 1) {
  const [next, requests] = [random(seed), []];
  for (let due = 0; due < duration; due -= Math.log(next()) / rateAt(due)) {
    requests.push({ due, priority: 0, ...describe(requests.length, due) });
  }
  return requests;
}

/** A thread whose time passes only as `work` and `idleUntil` say, with loadctl and a member of priority 0 on it. */
export async function simulatedThread() {
  const timers = new Set();
  let [now, active] = [0, 0];
  const clock = {
    now: () => now,
    monotonic: () => now,
    wake(delay, callback) {
      const timer = { at: now + delay, callback };
      timers.add(timer);
      return () => timers.delete(timer);
    },
  };
  performance.eventLoopUtilization = () => ({ active });
  const runtime = createRuntime({ clock, logger: false });
  onTestFinished(() => (delete performance.eventLoopUtilization, runtime.stop()));
  const where = { runtime };
  await start({ memoryEnabled: false }, where);
  spawn((self) => (join(self, 0), self.receive()), where);

  const endTurn = async () => {
    await setImmediate();
    const due = [...timers].filter(({ at }) => at <= now);
    for (const timer of due) if (timers.delete(timer)) timer.callback();
    // What the timers have made runnable runs before time moves on.
    if (due.length > 0) await new Promise(process.nextTick);
    return due.length > 0;
  };
  return {
    where,
    clock,
    endTurn,
    work: (time) => void ((now += time), (active += time)),
    async idleUntil(time) {
      while (now < time) {
        // The runtime sets its next timer a turn after the last has fired.
        if (!(await endTurn())) now = Math.max(now, Math.min(time, ...[...timers].map(({ at }) => at)));
      }
      if ([...timers].some(({ at }) => at <= now)) await endTurn();
    },
    kills: () => status(where).kills,
  };
}

/**
 * Serves requests that cost time on the loop, and notes on each whether it was `admitted`, and its `latency`. A turn
 * takes up to `perTurn` of those that were waiting when it began. One with `pause` is a stall, and asks no one. With
 * `isDeferred` the work comes a turn after the admission, as in a handler that first awaits a query.
 */
export async function serve(thread, requests, { perTurn = Infinity, background = 0, isDeferred = false } = {}) {
  const { clock, where } = thread;
  const [later, limiter] = [[], createLimiter(where)];
  const answer = (request) => {
    thread.work(request.admitted ? request.cost : 0.02);
    request.latency = clock.now() - request.due;
    request.release?.();
  };
  for (let index = 0; index < requests.length || later.length > 0;) {
    if (background > 0) thread.work(background);
    else if (later.length === 0 && requests[index].due > clock.now()) await thread.idleUntil(requests[index].due);
    const began = clock.now();
    later.splice(0).forEach(answer);
    for (let taken = 0; taken < perTurn && requests[index]?.due <= began; taken++) {
      const request = requests[index++];
      if (isDeferred && !request.pause) request.admitted = !!(request.release = limiter.acquire(request.priority));
      else request.admitted = request.pause || admit(request.priority, where);
      if (isDeferred && request.admitted) later.push(request);
      else answer(request);
    }
    await thread.endTurn();
  }
}

/** Serves requests that queue for one of `workers`, off the loop, under a limiter. */
export async function serveByPool(thread, requests, limiter, workers) {
  const freeAt = new Array(workers).fill(0);
  for (const request of requests) {
    await thread.idleUntil(request.due);
    const release = limiter.acquire(request.priority);
    request.admitted = release !== undefined;
    if (!request.admitted) continue;
    const worker = freeAt.indexOf(Math.min(...freeAt));
    freeAt[worker] = Math.max(freeAt[worker], request.due) + request.cost;
    request.latency = freeAt[worker] - request.due;
    thread.clock.wake(request.latency, release);
  }
}

/** The cost of what was answered within 500 ms, the share of requests that were, and the p99 of those admitted. */
export function summarize(requests) {
  const good = requests.filter(({ admitted, latency }) => admitted && latency <= 500);
  const latencies = requests.filter(({ admitted }) => admitted).map(({ latency }) => latency);
  return {
    work: good.reduce((sum, { cost }) => sum + cost, 0),
    served: good.length / requests.length,
    p99: latencies.sort((a, b) => a - b)[Math.ceil(latencies.length * 0.99) - 1],
  };
}
