import { isNormalExit, summarize } from '../base/errors.js';
import type { Process } from '../lifecycle/process.js';
import { channels, type LifecycleEvents } from '../report/channels.js';
import { pathTo } from '../report/crash.js';
import type { LogFields } from '../report/logger.js';
import type { Child } from './child.js';

type Action = LifecycleEvents['whitebeam:supervisor']['action'];

/** Says what a supervisor did about a child, in the log and on the diagnostics channel. */
export function reportAction(supervisor: Process, child: Child, action: Action, reason: unknown, detail = ''): void {
  const { reporter, runtime } = supervisor.kernel;
  const pid = child.endpoint?.pid;
  if (channels.supervisor.hasSubscribers) {
    channels.supervisor.publish({ runtime, supervisor: supervisor.pid, id: child.id, action, reason, pid });
  }
  if (action === 'not_restarted' && isNormalExit(reason)) return;
  const compose = (): [LogFields, string] => {
    const why = summarize(reason);
    const outcomes: Record<Action, string> = {
      restarted: `exited (${why}) and was restarted${pid ? ` as ${pid.toString()}` : ', but declined to run'}`,
      restart_failed: `could not be restarted (${why})`,
      backing_off: `is down (${why}) and will be restarted`,
      not_restarted: `exited (${why}) and is ${child.restart}, so it stays down`,
      gave_up: `is down (${why}), and the supervisor gives up`,
      killed: '',
    };
    const path = [...pathTo(supervisor), supervisor.name ?? supervisor.label ?? supervisor.pid.toString()];
    const fields = { event: 'supervisor', action, path, child: child.id, processId: pid?.toString(), reason: why };
    return [fields, `Supervisor ${path.join(' > ')}: child "${child.id}" ${outcomes[action]}${detail}`];
  };
  if (action === 'gave_up') reporter.insist('error', `gave_up ${supervisor.label} ${child.id}`, ...compose());
  else if (action === 'killed') reporter.insist('warn', 'killed', ...compose());
  else reporter.log(action === 'restart_failed' ? 'error' : 'warn', compose);
}
