import {
  defineIsolate,
  type DynamicSupervisorHandle,
  isDown,
  isExit,
  type Pid,
  provideStatus,
  type Self,
  WhitebeamError,
} from '../../../index.js';
import { describeError } from '../../../support/cli/errors.js';
import { Overseer } from '../application.js';
import type { FloodConfig } from '../config/types.js';
import type { FloodOptions, FloodProgress } from '../options.js';
import { type Bulletin, Foreman, type Order, type Outcome } from './foreman.js';
import type { Terms } from './shift.js';

/** A run, with its defaults filled in. */
export interface Brief {
  config: FloodConfig;
  terms: Omit<Terms, 'worker'>;
  options: FloodOptions;
}

const IsolatedForeman = defineIsolate<typeof Foreman>(new URL('./foreman.js', import.meta.url), { export: 'Foreman' });

/** Starts a foreman for each thread under `farm`, passes on their output, and gives their outcomes. */
export async function manage(self: Self<Bulletin>, farm: DynamicSupervisorHandle, brief: Brief): Promise<Outcome[]> {
  const { output, onProgress, signal } = brief.options;
  const foremen = await self.wait(startForemen(self, farm, brief));
  const tellAll = (order: Order): void => foremen.forEach((foreman) => self.send(foreman, order));
  const latest = new Map<number, Bulletin>();
  const start = self.runtime.clock.monotonic();
  const progress = (): FloodProgress => {
    const sum = (key: 'requests' | 'failed' | 'farmers'): number =>
      [...latest.values()].reduce((total, bulletin) => total + bulletin[key], 0);
    const elapsed = self.runtime.clock.monotonic() - start;
    return { elapsed, requests: sum('requests'), failed: sum('failed'), farmers: sum('farmers') };
  };
  provideStatus(self, 'flood', () => ({ values: { farm: brief.config.name, ...progress() } }));

  const interrupt = (): void => tellAll({ type: 'interrupt' });
  signal?.addEventListener('abort', interrupt);
  self.defer(() => signal?.removeEventListener('abort', interrupt));
  tellAll({ type: 'begin' });
  if (signal?.aborted) interrupt();

  const outcomes: Outcome[] = [];
  while (outcomes.length < foremen.length) {
    const message = await self.receive();
    if (isDown(message) || isExit(message)) {
      if (message.reason === 'normal') continue;
      throw farmEnded(message.reason);
    }
    latest.set(message.worker, message);
    if (message.output !== '') {
      await self.wait(output?.(message.output));
      self.send(foremen[message.worker]!, { type: 'written', length: message.output.length });
    }
    if (message.outcome) outcomes.push(message.outcome);
    onProgress?.(progress());
  }
  return outcomes;
}

export function farmEnded(cause: unknown): WhitebeamError {
  return new WhitebeamError('exited', `the farm ended before its run did: ${describeError(cause)}`, { cause });
}

async function startForemen(
  self: Self,
  farm: DynamicSupervisorHandle,
  { config, terms }: Brief,
): Promise<Pid<Order>[]> {
  const restart = 'temporary';
  const isLocal = terms.workers === 1;
  const overseer = isLocal
    ? await farm.startChild(Overseer.child(undefined, { restart, label: 'farmers' }))
    : undefined;
  const foremen: Pid<Order>[] = [];
  for (let worker = 0; worker < terms.workers; worker++) {
    const assignment = { config, terms: { ...terms, worker }, manager: self.pid, overseer: overseer?.pid };
    const child = isLocal ? Foreman.child(assignment, { restart }) : IsolatedForeman.child(assignment, { restart });
    const foreman = await farm.startChild<{ pid: Pid | undefined }>(child).catch((error: unknown) => {
      throw startFailure(error, isLocal);
    });
    self.monitor(foreman!.pid!);
    foremen.push(foreman!.pid as Pid<Order>);
  }
  return foremen;
}

/** The reason itself, without the supervisor's wrapping. */
function startFailure(error: unknown, isLocal: boolean): unknown {
  while (error instanceof WhitebeamError && /start/.test(error.code as string) && error.cause) error = error.cause;
  if (isLocal || (error as { code?: unknown }).code !== 'badarg') return error;
  const message = `${describeError(error)} A worker knows only what its plugins register.`;
  return new WhitebeamError('badarg', message, { cause: error });
}
