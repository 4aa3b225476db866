import { WhitebeamError } from '../errors.js';
import type { Pid } from '../process/pid.js';
import { NameTakenError } from '../registry/names.js';
import type { Call } from '../serve/call.js';
import type { Child } from './child.js';
import type { ChildSpec } from './child-spec.js';
import { checkChild } from './spec.js';
import type { Supervisor } from './supervisor.js';

/** How many children a supervisor has. */
export interface ChildCount {
  specs: number;
  active: number;
  supervisors: number;
  workers: number;
}

/** Answers a call to a supervisor. No request, however wrong, brings the supervisor down. */
export async function answer(supervisor: Supervisor, call: Call): Promise<void> {
  try {
    call.reply(await perform(supervisor, call.name, call.body));
  } catch (error) {
    call.fail(error);
  }
}

function perform(supervisor: Supervisor, name: string, argument: unknown): unknown {
  const { children } = supervisor;
  switch (name) {
    case 'startChild':
      return startChild(supervisor, argument as ChildSpec);
    case 'terminateChild':
      return terminateChild(supervisor, existing(supervisor, argument));
    case 'restartChild':
      return restartChild(supervisor, stopped(existing(supervisor, argument)));
    case 'deleteChild':
      return children.remove(stopped(existing(supervisor, argument)));
    case 'whichChildren':
      return children.list().map((child) => child.info);
    case 'countChildren':
      return count(children.list());
    default:
      throw new WhitebeamError('function_clause', `A supervisor has no call "${name}"`);
  }
}

async function startChild({ children, state, dynamic }: Supervisor, spec: ChildSpec): Promise<unknown> {
  const { id } = checkChild(state, spec);
  const present = id === undefined ? undefined : children.find(id);
  if (present?.endpoint) throw new NameTakenError('already_started', `"${id}"`, present.endpoint.pid);
  if (present)
    throw new WhitebeamError('already_present', `The child "${id}" is present but stopped; restart or delete it`);
  if (children.size >= (state.maxChildren ?? Infinity)) {
    throw new WhitebeamError('max_children', `The supervisor is at its limit of ${state.maxChildren} children`);
  }
  const child = children.add(spec);
  try {
    const started = await children.start(child);
    if (dynamic && started === undefined) children.remove(child);
    return started;
  } catch (error) {
    children.remove(child);
    throw error;
  }
}

async function restartChild({ children }: Supervisor, child: Child): Promise<Pid | undefined> {
  await children.start(child);
  return child.endpoint?.pid;
}

async function terminateChild({ children, dynamic }: Supervisor, child: Child): Promise<void> {
  await children.stop(child);
  if (dynamic) children.remove(child);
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
