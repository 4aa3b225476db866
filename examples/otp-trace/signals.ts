import {
  createRuntime,
  type Down,
  type Exit,
  exited,
  isAlive,
  type MonitorRef,
  type Pid,
  type Self,
  send,
  spawn,
} from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { reasonOf, wordOf } from './words.js';

export interface SignalsScenario {
  kind: 'signals';
  processes: string[];
  steps: Step[];
}

export type Step = { by: string } & (
  | { op: 'link' | 'unlink' | 'monitor'; to: string }
  | { op: 'monitorName' | 'register' | 'unregister' | 'send'; name: string }
  | { op: 'demonitor' }
  | { op: 'trapExit'; value: boolean }
  | { op: 'signal'; to: string; reason: string }
  | { op: 'exit'; reason: string }
);

/** How a puppet finds the others, and where it writes what it sees. */
export interface Stage {
  pidOf(id: string): Pid;
  idOf(pid: Pid | undefined): string;
  log(id: string, line: string): void;
}

/** Plays links, monitors, names and exit signals among plain processes. */
export async function playSignals({ processes, steps }: SignalsScenario): Promise<string[][]> {
  const runtime = createRuntime({ logger: false });
  const pids = new Map<string, Pid>();
  const seen: [id: string, line: string][] = [];
  const exits: string[] = [];
  const stage: Stage = {
    pidOf: (id) => pids.get(id)!,
    idOf: (pid) => processes.find((id) => pids.get(id) === pid)!,
    log: (id, line) => seen.push([id, line]),
  };
  for (const id of processes) {
    pids.set(
      id,
      spawn((self) => puppet(self, id, stage), { runtime }),
    );
    void exited(stage.pidOf(id)).then((reason) => exits.push(`${id} exited ${wordOf(reason)}`));
  }
  const trace: string[][] = [];
  for (const step of steps) {
    send(stage.pidOf(step.by), step);
    await settle();
    const told = seen.splice(0).filter(([id]) => isAlive(stage.pidOf(id)));
    trace.push([...told.map((words) => words.join(' ')), ...exits.splice(0)].sort());
  }
  return trace;
}

/** A process that does each step that it is sent, and logs whatever else it receives. */
export async function puppet(self: Self, id: string, stage: Stage): Promise<void> {
  const monitors: MonitorRef[] = [];
  for await (const message of self as Self<Step | 'hello'>) {
    if (message === 'hello') stage.log(id, 'got hello');
    else if ('type' in message) stage.log(id, describe(message, stage));
    else if (message.op === 'exit') self.exit(reasonOf(message.reason));
    else {
      try {
        act(self, message, monitors, stage);
      } catch (error) {
        stage.log(id, `error ${wordOf(error)}`);
      }
    }
  }
}

function act(self: Self, step: Step, monitors: MonitorRef[], stage: Stage): unknown {
  switch (step.op) {
    case 'link':
      return self.link(stage.pidOf(step.to));
    case 'unlink':
      return self.unlink(stage.pidOf(step.to));
    case 'monitor':
      return monitors.push(self.monitor(stage.pidOf(step.to)));
    case 'monitorName':
      return monitors.push(self.monitor(step.name));
    case 'demonitor':
      return monitors.length > 0 && self.demonitor(monitors.pop()!);
    case 'trapExit':
      return (self.trapExit = step.value);
    case 'signal':
      return self.exit(stage.pidOf(step.to), reasonOf(step.reason));
    case 'register':
      return self.register(step.name);
    case 'unregister':
      return self.unregister(step.name);
    case 'send':
      return self.send(step.name, 'hello');
    default:
      throw new TypeError(`unknown op ${step.op}`);
  }
}

function describe(message: Exit | Down, stage: Stage): string {
  const from = (message.type === 'DOWN' && message.name) || stage.idOf(message.pid);
  return `got ${message.type} ${from} ${wordOf(message.reason)}`;
}
