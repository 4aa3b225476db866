import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRuntime, defineServer, noreply, runtimeInfo } from 'whitebeam';
import { Meter } from '../../runtime/scheduler/meter.js';

/**
 * The rate of 10,000 servers that each cast to the next without a pause. With the meter, one then blocks for 200 ms,
 * and the log must name it. No setting turns the meter off, so for the comparison its check is taken out.
 */
export async function busyService(metered: boolean): Promise<number> {
  if (!metered) Object.assign(Meter.prototype, { endStep: () => false, now: () => performance.now() });
  const warnings: string[] = [];
  const runtime = createRuntime({ logger: { warn: (_, message) => warnings.push(message), error() {}, info() {} } });
  const servers: { cast(name: 'pass' | 'block'): void }[] = [];
  const Relay = defineServer({
    init: (next: number) => next,
    handleCast: {
      pass: (_, next) => (servers[next]!.cast('pass'), noreply(next)),
      block(_, next) {
        for (const end = performance.now() + 200; performance.now() < end;);
        return noreply(next);
      },
    },
  });
  for (let index = 0; index < 10_000; index++)
    servers.push(await Relay.start((index + 1) % 10_000, { runtime, name: `relay ${index}` }));
  for (const server of servers) server.cast('pass');
  await sleep(500);
  const [before, start] = [runtimeInfo({ runtime }).messages, performance.now()];
  await sleep(2000);
  const rate = ((runtimeInfo({ runtime }).messages - before) * 1000) / (performance.now() - start);
  servers[4321]!.cast('block');
  await sleep(600);
  if (metered) assert.match(warnings.join('\n'), /relay 4321 .* blocked the event loop for 2\d\d ms/);
  return rate;
}
