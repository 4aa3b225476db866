import {
  type ChildSpec,
  createRuntime,
  defineServer,
  defineSupervisor,
  exit,
  exited,
  IGNORE,
  isAlive,
  type Pid,
  type Self,
  stop,
  type SupervisorSpec,
  type Supervision,
  WhitebeamError,
} from 'whitebeam';
import { createProbe, createVirtualClock } from 'whitebeam/testing';
import { reasonOf, wordOf } from './words.js';

export interface SupervisionScenario {
  kind: 'supervision';
  tree: Branch;
  steps: Step[];
}

type Member = Pick<Supervision, 'restart' | 'significant' | 'shutdown'> & { id: string };
type Leaf = Member & { trapExit: boolean; hangs: boolean; starts: ('ok' | 'ignore' | 'fail')[] };
type Branch = Member &
  Pick<SupervisorSpec, 'strategy' | 'intensity' | 'autoShutdown'> & { children: (Leaf | Branch)[] };

type Step =
  | { op: 'start'; child: Branch }
  | { op: 'shutdown' }
  | { op: 'stop'; id: string; reason: string }
  | { op: 'kill'; id: string }
  | { op: 'startChild'; under: string; child: Leaf | Branch }
  | { op: 'terminateChild' | 'restartChild' | 'deleteChild'; under: string; id: string };

interface Entry {
  events: string[];
  exits: string[];
  result: string;
  tree: string[];
}

const REFUSALS = ['noproc', 'already_started', 'already_present', 'not_found', 'running'];

/** Plays crashes and child operations on a tree of supervisors and servers, on a virtual clock. */
export async function playSupervision(scenario: SupervisionScenario): Promise<Entry[]> {
  const clock = createVirtualClock();
  const shell = createProbe({ runtime: createRuntime({ clock, logger: false }) });
  const pids = new Map<string, Pid>();
  const startCounts = new Map<string, number>();
  const events: string[] = [];
  const exits: string[] = [];

  const Worker = defineServer({
    init(leaf: Leaf, self) {
      self.trapExit = leaf.trapExit;
      const nth = startCounts.get(leaf.id) ?? 0;
      startCounts.set(leaf.id, nth + 1);
      const start = leaf.starts[nth] ?? 'ok';
      events.push(`init ${leaf.id} ${start}`);
      return start === 'ok' ? leaf : start === 'ignore' ? IGNORE : stop('refused');
    },
    handleCast: { stop: (reason: unknown, leaf) => stop(reason, { ...leaf, hangs: false }) },
    async terminate(reason, leaf, self) {
      events.push(`terminate ${leaf.id} ${wordOf(reason)}`);
      if (leaf.hangs) await self.sleep(Infinity);
    },
  });

  const Supervisor = defineSupervisor(({ strategy, intensity, autoShutdown, children }: Branch) => {
    return { strategy, intensity, period: 3_600_000, autoShutdown, children: children.map(spec) };
  });

  function spec(member: Leaf | Branch): ChildSpec {
    const { id, restart, significant, shutdown = Infinity } = member;
    const type = 'children' in member ? 'supervisor' : 'worker';
    return { id, restart, significant, shutdown, type, start: (parent) => start(parent, member) };
  }

  async function start(parent: Self, member: Leaf | Branch): Promise<Pid> {
    const { pid } = await ('children' in member
      ? Supervisor.startLink(parent, member)
      : Worker.startLink(parent, member));
    pids.set(member.id, pid);
    void exited(pid).then((reason) => exits.push(`${member.id} exited ${wordOf(reason)}`));
    return pid;
  }

  function alive(id: string): Pid {
    const pid = pids.get(id);
    if (pid === undefined || !isAlive(pid)) throw new WhitebeamError('noproc', `${id} is not running`);
    return pid;
  }

  async function order(step: Step): Promise<string | void> {
    switch (step.op) {
      case 'start':
        return void (await start(shell.self, step.child));
      case 'shutdown':
        return Supervisor.named(alive('root')).stop('shutdown');
      case 'stop':
        return Worker.named(alive(step.id)).cast('stop', reasonOf(step.reason));
      case 'kill':
        return exit(alive(step.id), 'kill');
      case 'startChild':
        return (await Supervisor.named(alive(step.under)).startChild(spec(step.child))) ? 'ok' : 'ignored';
      case 'restartChild':
        return (await Supervisor.named(alive(step.under)).restartChild(step.id)) ? 'ok' : 'ignored';
      default:
        return Supervisor.named(alive(step.under))[step.op](step.id);
    }
  }

  async function listing(id: string): Promise<string[]> {
    if (!pids.has(id) || !isAlive(pids.get(id)!)) return [];
    const lines = [`${id} running`];
    for (const child of await Supervisor.named(alive(id)).whichChildren()) {
      lines.push(
        ...(child.pid && child.type === 'supervisor' ? await listing(child.id) : [`${child.id} ${child.status}`]),
      );
    }
    return lines;
  }

  const trace: Entry[] = [];
  for (const step of [{ op: 'start', child: scenario.tree } as const, ...scenario.steps]) {
    const outcome = order(step).catch((error: unknown) =>
      REFUSALS.includes(wordOf(error)) ? wordOf(error) : 'failed',
    );
    await clock.runAll();
    const [result, tree] = [(await outcome) ?? 'ok', await listing('root')];
    trace.push({ events: events.splice(0), exits: exits.splice(0).sort(), result, tree: tree.sort() });
  }
  return trace;
}
