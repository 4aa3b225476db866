import {
  type ChildSpec,
  createRuntime,
  defineServer,
  defineSupervisor,
  exit,
  IGNORE,
  isAlive,
  isDown,
  type MonitorRef,
  type Pid,
  type Self,
  stop,
  type Supervision,
  type SupervisorSpec,
  WhitebeamError,
} from 'whitebeam';
import { createProbe, createVirtualClock } from 'whitebeam/testing';
import { wordOf } from './words.js';

export interface OverlapScenario {
  kind: 'overlap';
  tree: Branch;
  steps: Step[];
}

type Member = Pick<Supervision, 'restart' | 'shutdown'> & { id: string };
type Branch = Member & Pick<SupervisorSpec, 'strategy' | 'intensity'> & { children: (Leaf | Branch)[] };
type Leaf = Member & {
  /** From the beginning of `init`, from its end, or not at all. */
  trapExit: 'early' | 'late' | 'never';
  starts: ('ok' | 'ignore' | 'fail')[];
  slowStarts: boolean[];
  slowStop: boolean;
};

type Step =
  | { op: 'start' | 'shutdown' }
  | { op: 'open'; nth: number }
  | { op: 'stop'; id: string; reason: string }
  | { op: 'kill' | 'killSupervisor'; id: string }
  | { op: 'terminateChild' | 'restartChild'; under: string; id: string };

/** Where a worker's `init` or `terminate` waits until the scenario lets it go on. */
interface Gate {
  id: string;
  pid: Pid;
  callback: 'init' | 'terminate';
  open(): void;
}

/** Plays kills, stops and crashes that arrive while other processes are in the middle of `init` or `terminate`. */
export async function playOverlap(scenario: OverlapScenario): Promise<string[][]> {
  const runtime = createRuntime({ clock: createVirtualClock(), logger: false });
  const [parent, observer] = [createProbe({ runtime }), createProbe({ runtime })];
  const watched = new Map<MonitorRef, string>();
  const pids = new Map<string, Pid>();
  const startCounts = new Map<string, number>();
  const gates = new Set<Gate>();
  const lines: string[] = [];

  const Worker = defineServer({
    async init(leaf: Leaf, self) {
      watch(leaf.id, self.pid);
      self.trapExit = leaf.trapExit === 'early';
      const nth = startCounts.get(leaf.id) ?? 0;
      startCounts.set(leaf.id, nth + 1);
      lines.push(`init ${leaf.id}`);
      if (leaf.slowStarts[nth]) await gate(self, leaf.id, 'init');
      self.trapExit = leaf.trapExit !== 'never';
      const start = leaf.starts[nth] ?? 'ok';
      lines.push(`started ${leaf.id} ${start}`);
      return start === 'ok' ? leaf : start === 'ignore' ? IGNORE : stop('refused');
    },
    handleCast: { stop: (reason: string, leaf) => stop(reason, leaf) },
    async terminate(reason, leaf, self) {
      lines.push(`terminate ${leaf.id} ${wordOf(reason)}`);
      if (leaf.slowStop) await gate(self, leaf.id, 'terminate');
      lines.push(`terminated ${leaf.id}`);
    },
  });

  const Supervisor = defineSupervisor(({ strategy, intensity, children }: Branch) => {
    return { strategy, intensity, period: 3_600_000, children: children.map(spec) };
  });

  function spec(member: Leaf | Branch): ChildSpec {
    const { id, restart, shutdown = Infinity } = member;
    if (!('children' in member)) return Worker.child(member, { id, restart, shutdown });
    return { id, restart, shutdown, type: 'supervisor', start: (above) => startBranch(above, member) };
  }

  async function startBranch(above: Self, branch: Branch): Promise<Pid> {
    return watch(branch.id, (await Supervisor.startLink(above, branch)).pid);
  }

  function watch(id: string, pid: Pid): Pid {
    pids.set(id, pid);
    // A monitor, since `exited` would also wait for what a killed supervisor leaves behind.
    watched.set(observer.self.monitor(pid), id);
    return pid;
  }

  function gate(self: Self, id: string, callback: Gate['callback']): Promise<void> {
    return self.wait(new Promise((open) => gates.add({ id, pid: self.pid, callback, open })));
  }

  /** In the order of their ids, and then oldest first. */
  function closedGates(): Gate[] {
    return [...gates].filter(({ pid }) => isAlive(pid)).sort((a, b) => Number(a.id > b.id) - Number(a.id < b.id));
  }

  function alive(id: string): Pid {
    const pid = pids.get(id);
    if (pid === undefined || !isAlive(pid)) throw new WhitebeamError('noproc', `${id} is not running`);
    return pid;
  }

  function disturb(step: Step): unknown {
    switch (step.op) {
      case 'start':
        return logOutcome('start', startBranch(parent.self, scenario.tree));
      case 'shutdown':
        return parent.self.exit(alive('root'), 'shutdown');
      case 'open': {
        const chosen = closedGates()[step.nth % closedGates().length];
        return chosen === undefined ? lines.push('no_gate') : (gates.delete(chosen), chosen.open());
      }
      case 'stop':
        return Worker.named(alive(step.id)).cast('stop', step.reason);
      case 'killSupervisor':
        if (closedGates().some(({ callback }) => callback === 'init')) return lines.push('starting');
        return exit(alive(step.id), 'kill');
      case 'kill':
        return exit(alive(step.id), 'kill');
      case 'terminateChild':
        return logOutcome(`terminateChild ${step.id}`, Supervisor.named(alive(step.under)).terminateChild(step.id));
      case 'restartChild': {
        const restarting = Supervisor.named(alive(step.under)).restartChild(step.id);
        return logOutcome(`restartChild ${step.id}`, restarting, 'ignored');
      }
    }
  }

  function logOutcome(what: string, outcome: Promise<unknown>, ifNothing = 'ok'): void {
    const refusal = (word: string): string => (['exited', 'not_found', 'running'].includes(word) ? word : 'failed');
    outcome.then(
      (value) => lines.push(`${what} ${value === undefined ? ifNothing : 'ok'}`),
      (error: unknown) => lines.push(`${what} ${refusal(wordOf(error))}`),
    );
  }

  const trace: string[][] = [];
  async function take(step: Step): Promise<void> {
    try {
      disturb(step);
    } catch (error) {
      lines.push(wordOf(error));
    }
    for (const message of await observer.flush()) {
      if (isDown(message)) lines.push(`${watched.get(message.ref)} exited ${wordOf(message.reason)}`);
    }
    trace.push(lines.splice(0).sort());
  }

  for (const step of [{ op: 'start' } as const, ...scenario.steps]) await take(step);
  do {
    while (closedGates().length > 0) await take({ op: 'open', nth: 0 });
    await take({ op: 'shutdown' });
  } while (closedGates().length > 0);
  return trace;
}
