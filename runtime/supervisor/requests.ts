import { WhitebeamError } from '../base/errors.js';
import { type Awaitable, settled } from '../base/promises.js';
import type { Pid } from '../identity/pid.js';
import { isLocal } from '../identity/endpoint.js';
import { STOPPING } from '../lifecycle/phase.js';
import { whenDead } from '../lifecycle/stop.js';
import { NameTakenError } from '../identity/names.js';
import type { Call } from '../serve/call.js';
import type { Child } from './child.js';
import { type ChildSpec, keyOf } from '../serve/child-spec.js';
import { fakeTimers } from '../base/fake-timers.js';
import { systemClock } from '../time/clock.js';
import { startTimer } from '../time/timer.js';
import { checkChild } from './spec.js';
import type { Supervisor } from './supervisor.js';

/** How many children a supervisor has. */
export interface ChildCount {
  specs: number;
  active: number;
  supervisors: number;
  workers: number;
}

/** How long a listing waits for restarts that only a clean-up holds back, so that it shows what a quick one leads to. */
const LISTING_DELAY = 100;

/** Answers a call to a supervisor. No request, however wrong, brings the supervisor down or makes it wait for a clean-up. */
export function answer(supervisor: Supervisor, call: Call): Awaitable<void> {
  try {
    return perform(supervisor, call)?.then(undefined, (error) => call.fail(error));
  } catch (error) {
    call.fail(error);
  }
}

function perform(supervisor: Supervisor, call: Call): Awaitable<void> {
  const { children } = supervisor;
  switch (call.name) {
    case 'startChild':
      return startChild(supervisor, call, call.body as ChildSpec);
    case 'getOrStartChild':
      return getOrStartChild(supervisor, call, call.body as ChildSpec);
    case 'terminateChild':
      return terminateChild(supervisor, call, existing(supervisor, call.body));
    case 'restartChild':
      return restartChild(supervisor, call, stopped(existing(supervisor, call.body)));
    case 'deleteChild':
      return call.reply(children.remove(stopped(existing(supervisor, call.body))));
    case 'whichChildren':
      return list(supervisor, () => call.reply(children.list().map((child) => child.info)));
    case 'countChildren':
      return list(supervisor, () => call.reply(count(children.list())));
    default:
      throw new WhitebeamError('function_clause', `A supervisor has no call "${call.name}"`);
  }
}

function startChild(supervisor: Supervisor, call: Call, spec: ChildSpec): Awaitable<void> {
  const { children, state } = supervisor;
  const key = keyOf(checkChild(state, spec));
  const present = children.matching(spec);
  if (present?.endpoint) throw new NameTakenError('already_started', `"${present.id}"`, present.endpoint.pid);
  if (present) {
    const { id, status } = present.info;
    const advice = status === 'stopped' ? '; restart or delete it' : '';
    throw new WhitebeamError('already_present', `The child "${id}" is present but ${status}${advice}`);
  }
  const predecessor = key === undefined ? undefined : children.leaving.get(key);
  if (predecessor?.remains) return supervisor.later(() => answer(supervisor, call), predecessor.outwait());
  if (children.size >= (state.maxChildren ?? Infinity)) {
    throw new WhitebeamError('max_children', `The supervisor is at its limit of ${state.maxChildren} children`);
  }
  const child = children.add(spec);
  return settled(
    () => children.start(child),
    (started) => {
      if (started === undefined) supervisor.retire(child);
      afterRemains(child, () => call.reply(started));
    },
    (error) => {
      children.remove(child);
      afterRemains(child, () => call.fail(error));
    },
  );
}

function getOrStartChild(supervisor: Supervisor, call: Call, spec: ChildSpec): Awaitable<void> {
  if (keyOf(checkChild(supervisor.state, spec)) === undefined) {
    throw new WhitebeamError('badarg', 'getOrStartChild needs a child spec with a name or an id, to find the child by');
  }
  const child = supervisor.children.matching(spec);
  if (child === undefined) return startChild(supervisor, call, spec);
  const { endpoint } = child;
  const retry = (ready: Promise<unknown>): void =>
    supervisor.later(() => (call.waiting ? answer(supervisor, call) : undefined), ready);
  if (child.owed !== undefined) return retry(child.whenNotOwed());
  if (endpoint === undefined) return restartChild(supervisor, call, child, () => child.handle);
  // Its exit will be in the mailbox ahead of the retry.
  if (!endpoint.alive || (isLocal(endpoint) && endpoint.phase === STOPPING)) return retry(whenDead(endpoint));
  call.reply(child.handle);
}

async function restartChild(
  supervisor: Supervisor,
  call: Call,
  child: Child,
  result: () => unknown = () => child.endpoint?.pid,
): Promise<void> {
  if (child.remains !== undefined) await supervisor.process.kernel.scheduler.nextTurn();
  if (child.remains !== undefined) return supervisor.later(() => answer(supervisor, call), child.outwait());
  try {
    if ((await supervisor.children.start(child)) === undefined) supervisor.retire(child);
    afterRemains(child, () => call.reply(result()));
  } catch (error) {
    afterRemains(child, () => call.fail(error));
  }
}

async function terminateChild(supervisor: Supervisor, call: Call, child: Child): Promise<void> {
  child.owe(undefined);
  await child.stop();
  if (child.remains !== undefined) await supervisor.process.kernel.scheduler.nextTurn();
  supervisor.retire(child);
  afterRemains(child, () => call.reply(undefined));
}

function list(supervisor: Supervisor, reply: () => void): void {
  const { kernel } = supervisor.process;
  const held = supervisor.children.list().filter((child) => child.owed && child.remains);
  // On any other clock, the time might never pass.
  if (held.length === 0 || kernel.clock !== systemClock || fakeTimers() !== undefined) return reply();
  const ready = new Promise<unknown>((resolve) => {
    const timer = startTimer(kernel, LISTING_DELAY, () => resolve(undefined));
    void Promise.all(held.map(async (child) => child.outwait())).then(() => resolve(timer.cancel()));
  });
  supervisor.later(reply, ready);
}

/** The one who asked hears only when what a child held is free, but the supervisor goes on meanwhile. */
function afterRemains(child: Child, respond: () => void): void {
  const ending = child.outwait();
  if (ending === undefined) respond();
  else void ending.then(respond);
}

function existing({ children }: Supervisor, key: unknown): Child {
  const child = children.find(key as string | Pid);
  if (child === undefined) throw new WhitebeamError('not_found', `The supervisor has no child "${String(key)}"`);
  return child;
}

function stopped(child: Child): Child {
  const { status } = child.info;
  if (status !== 'stopped')
    throw new WhitebeamError(status, `The child "${child.id}" is ${status}; terminate it first`);
  return child;
}

function count(children: Child[]): ChildCount {
  const supervisors = children.filter((child) => child.spec.type === 'supervisor').length;
  const active = children.filter((child) => child.endpoint !== undefined).length;
  return { specs: children.length, active, supervisors, workers: children.length - supervisors };
}
