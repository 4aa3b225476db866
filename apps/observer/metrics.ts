import { performance } from 'node:perf_hooks';
import {
  checkOptions,
  getAlarms,
  type InRuntime,
  processes,
  processLoad,
  processSummary,
  readStatuses,
  registered,
  rules,
  runtimeInfo,
  supervisionTrees,
  type TreeNode,
  whichApplications,
} from '../../index.js';
import { cut } from './text.js';

type Series = [labels: Record<string, string>, value: number];

const MOST_SERIES = 1000;

/** Reads a runtime's figures now, in Prometheus's text format. Nothing is collected between two calls. */
export function formatMetrics(options: InRuntime = {}): string {
  checkOptions('formatMetrics', options, { runtime: rules.object });
  const here = { runtime: options.runtime };
  const info = runtimeInfo(here);
  const { queued, longest } = mailboxes(here);
  const { heapUsed, rss } = process.memoryUsage();
  const applications = whichApplications(here).map(({ name }): Series => [{ name }, 1]);
  const alarms = getAlarms(here).map(({ id }): Series => [{ id }, 1]);
  const { values, progress } = statuses(here);
  const busy = performance.eventLoopUtilization().active / 1000;
  return [
    family('processes', 'Live processes.', info.processes),
    family('spawned_total', 'Processes started.', info.spawned),
    family('messages_total', 'Messages sent in this thread.', info.messages),
    family('run_queue', 'Processes of this thread that are waiting for their turn.', info.runQueue),
    family('timers', 'Pending timers and call deadlines.', info.timers),
    family('mailbox_messages', 'Messages waiting in all mailboxes.', queued),
    family('mailbox_longest', 'Messages waiting in the fullest mailbox.', longest),
    family('loop_busy_seconds_total', 'Time that the event loop has spent at work.', busy),
    family('long_steps_total', 'Steps of a process that ran past longSchedule.', info.longSteps),
    family('process_run_seconds_total', 'Time that each named process has had the thread.', runTimes(here)),
    family('heap_used_bytes', 'JavaScript heap in use.', heapUsed),
    family('resident_bytes', 'Resident memory of the OS process.', rss),
    family('child_restarts_total', 'Restarts of each child of a static supervisor.', restarts(here)),
    family('application', 'Running applications.', applications),
    family('alarm', 'Alarms that are up.', alarms),
    family('status', 'The numbers and flags that applications offer.', values),
    family('status_progress', 'How far along some work is, from 0 to 1.', progress),
  ].join('');
}

function family(name: string, help: string, series: number | Series[]): string {
  // Prometheus refuses a series that is given twice, as those of two trees with one name would be.
  const sums = new Map<string, number>();
  for (const [labels, value] of typeof series === 'number' ? [[{}, series] as Series] : series.slice(0, MOST_SERIES)) {
    const pairs = Object.entries(labels).map(([key, text]) => `${key}="${escape(cut(text, 300))}"`);
    const key = pairs.length === 0 ? '' : `{${pairs.join(',')}}`;
    sums.set(key, (sums.get(key) ?? 0) + value);
  }
  const full = `whitebeam_${name}`;
  const lines = [...sums].map(([key, value]) => `${full}${key} ${String(value).replace('Infinity', 'Inf')}\n`);
  return `# HELP ${full} ${help}\n# TYPE ${full} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n${lines.join('')}`;
}

const escape = (text: string): string => text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n');

function mailboxes(here: InRuntime): { queued: number; longest: number } {
  let [queued, longest] = [0, 0];
  for (const pid of processes(here)) {
    const length = processSummary(pid, here)?.mailboxLength ?? 0;
    queued += length;
    longest = Math.max(longest, length);
  }
  return { queued, longest };
}

/** Only names, since any other process would leave a series behind when it ends. */
function runTimes(here: InRuntime): Series[] {
  return registered(here)
    .map((name): Series => [{ name }, (processLoad(name, here)?.runTime ?? 0) / 1000])
    .sort(([, a], [, b]) => b - a);
}

function restarts(here: InRuntime): Series[] {
  const series: Series[] = [];
  const visit = (node: TreeNode, supervisor: string): void => {
    // The children of a dynamic supervisor come and go, and each would leave a series behind.
    if (node.strategy === 'dynamic' || series.length >= MOST_SERIES) return;
    for (const child of node.children) {
      series.push([{ supervisor, child: child.id }, child.restarts]);
      visit(child, `${supervisor}/${child.id}`);
    }
  };
  for (const tree of supervisionTrees({ ...here, maxChildren: MOST_SERIES })) visit(tree, tree.id);
  return series;
}

function statuses(here: InRuntime): { values: Series[]; progress: Series[] } {
  const found = { values: [] as Series[], progress: [] as Series[] };
  const seen = new Map<string, number>();
  for (const { title, values, progress } of readStatuses(here)) {
    const index = seen.get(title) ?? 0;
    seen.set(title, index + 1);
    const labels = { title: String(title), index: String(index) };
    if (typeof progress === 'number') found.progress.push([labels, progress]);
    for (const [key, value] of Object.entries(values ?? {})) {
      if (typeof value === 'number' || typeof value === 'boolean')
        found.values.push([{ ...labels, key }, Number(value)]);
    }
  }
  return found;
}
