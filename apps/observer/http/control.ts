import { exit, type InRuntime, type Pid, processInfo } from '../../../index.js';
import { Observers } from '../application.js';
import { keepsSpecs } from '../read/detail.js';
import { Refusal } from './refusal.js';

/** What `control: true` lets the page do to a process, with the words for the timeline. */
export const actions = {
  kill: { verb: 'killed from the observer', run: (pid: Pid, here: InRuntime): void => exit(pid, 'kill', here) },
  restart: { verb: 'restarted from the observer', run: restart },
};

/** An orderly stop and a new start, which leaves the siblings alone and does not count against the supervisor. */
async function restart(pid: Pid, here: InRuntime): Promise<void> {
  const parent = processInfo(pid, here)?.parent;
  if (!keepsSpecs(parent, here)) throw new Refusal(409, 'Only a child of a static supervisor can be restarted.');
  // The handles of all supervisors are alike, so any definition gives one.
  const supervisor = Observers.named(parent, here);
  const child = (await supervisor.whichChildren({ timeout: 5000 })).find((each) => each.pid === pid);
  if (child === undefined) throw new Refusal(409, 'Its supervisor no longer has it as a child.');
  if (child.restart === 'temporary') throw new Refusal(409, 'A temporary child cannot be started again once stopped.');
  // No timeout: giving up between the two would leave the child stopped.
  await supervisor.terminateChild(child.id);
  await supervisor.restartChild(child.id);
}
