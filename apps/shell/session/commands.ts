import {
  type Address,
  badArgument,
  checkOptions,
  checkValue,
  hasCode,
  type Pid,
  processes,
  type ProcessInfo,
  processInfo,
  rules,
  type Runtime,
  type Self,
  sys,
  TIMEOUT,
  type TraceEvent,
  WhitebeamError,
} from '../../../index.js';
import type { Observer, ObserverOptions } from '../../observer/index.js';
import { keepShared } from '../code/keep.js';
import { type Exports, findModule, loadModule } from '../code/load.js';
import { swapCode } from '../code/swap.js';
import type { Build } from '../options.js';
import { showBriefly, showProcess } from './show.js';
import { listBusiest } from './top.js';
import { drawTrees, HELP, listNames, listProcesses, listStatuses, listTables, noProcess } from './views.js';

/** What the commands need of their session. */
export interface Host {
  runtime: Runtime;
  cwd: string;
  build: Build | undefined;
  self(): Self;
  say(line: string): void;
  show(value: unknown): string;
  define(variables: Exports): void;
  /** Gives a result that is not to be printed, since the command has said enough. */
  quietly<T>(value: T): T;
  /** Runs `cleanup` when the shell is left. One for each key. */
  onClose(key: unknown, cleanup: (() => Promise<unknown>) | undefined): void;
  quit(): void;
}

type Target = Address | number;

/** How long `state` waits for a busy process before it shows the state as it is. */
const PATIENCE = 1000;

/** Erlang's shell commands. */
export function createCommands(host: Host): Record<string, (...args: never[]) => unknown> {
  const here = { runtime: host.runtime };
  let observer: Observer | undefined;

  const pid = (number: number | string, second?: number): Pid => {
    // Erlang's pid(0, 12, 0) and a pasted '<0.12>' mean the same as pid(12).
    const id = Number(second ?? /^(?:<0\.)?(\d+)>?$/.exec(String(number))?.[1]);
    if (!Number.isInteger(id)) throw badArgument('pid: the number', "such as 12 or '<0.12>'", number);
    return processes(here).find((each) => each.id === id) ?? noProcess(id);
  };
  const address = (target: Target): Address => (typeof target === 'number' ? pid(target) : target);
  const info = (target: Target): ProcessInfo => processInfo(address(target), here) ?? noProcess(target);

  return {
    pid,
    help: () => host.say(HELP),
    i: (target?: Target) => (target === undefined ? host.say(listProcesses(here)) : info(target)),
    tree: (root?: Target) => host.say(drawTrees(root === undefined ? undefined : address(root), here)),
    top: async (options?: { duration?: number; limit?: number }) => host.say(await listBusiest(here, options)),
    tabs: () => host.say(listTables(here)),
    regs: () => host.say(listNames(here)),
    status: () => host.say(listStatuses(here)),
    q: () => host.quit(),
    c: (file: string, options = {}) => reload(host, file, options),

    async flush() {
      const self = host.self();
      // Only what is there now, or a steady sender would keep this going for ever.
      for (let left = info(self).mailboxLength; left > 0; left--) {
        const message = await self.receive({ after: 0 });
        if (message !== TIMEOUT) host.say(`Shell got ${host.show(message)}`);
      }
    },

    async state(target: Target) {
      const { pid } = info(target);
      // Asked only to wait for the messages ahead: its answer has not been through the redaction hook.
      await sys.getState(pid, { ...here, timeout: PATIENCE }).catch((error: unknown) => {
        if (!hasCode(error, 'timeout')) throw error;
        host.say(`${showProcess(pid)} is busy. This is its state so far:`);
      });
      return info(pid).state;
    },

    async trace(target: Target, on = true) {
      checkValue('trace: the switch', on, rules.boolean);
      const { pid } = info(target);
      const print = (event: TraceEvent): void => {
        const detail = event.type === 'in' ? `got ${host.show(event.message)}` : `new state ${host.show(event.state)}`;
        host.say(`*DBG* ${showProcess(pid)} ${detail}`);
      };
      host.onClose(pid, on ? () => sys.trace(pid, false, here) : undefined);
      await sys.trace(pid, on && print, here);
    },

    async observer(options?: ObserverOptions) {
      const { startObserver } = await import('../../observer/index.js');
      if (options !== undefined) await observer?.stop();
      if (observer === undefined || options !== undefined) {
        const started = await startObserver({ ...options, ...here });
        const stop = (): Promise<void> => {
          if (observer?.url === started.url) observer = undefined;
          return started.stop();
        };
        host.onClose(started, stop);
        observer = { ...started, stop, [Symbol.asyncDispose]: stop };
      }
      host.say(`Observer: ${observer.url}`);
      return host.quietly(observer);
    },
  };
}

async function reload(host: Host, file: string, options: { extra?: unknown; timeout?: number }): Promise<Exports> {
  checkValue('c: the file', file, rules.text);
  checkOptions('c', options, { extra: rules.anything, timeout: rules.duration });
  const loaded = await loadModule(findModule(file, host.cwd), host.build);
  const { exports, previous } = loaded;
  // Before any process runs the new code.
  const losses = previous ? keepShared(previous, loaded, host.runtime) : [];
  const { default: _, ...named } = exports;
  host.define(named);
  const { changed, failures } = await swapCode(previous?.exports ?? {}, exports, { ...options, runtime: host.runtime });
  host.say(`${previous ? 'Reloaded' : 'Loaded'} ${file}: ${some(Object.keys(exports), String, ', ') || 'no exports'}`);
  if (changed.length > 0) host.say(`Now running the new code: ${some(changed, showProcess, ', ')}`);
  for (const loss of losses) host.say(loss);
  if (failures.length === 0) return host.quietly(exports);
  const explain = ({ subject, error }: (typeof failures)[number]): string =>
    `${typeof subject === 'string' ? subject : showProcess(subject)} keeps its old code: ${showBriefly(error)}`;
  throw new WhitebeamError('code_change_failed', some(failures, explain, '\n'));
}

function some<T>(items: T[], show: (item: T) => string, separator: string): string {
  const rest = items.length > 10 ? [`and ${items.length - 10} more`] : [];
  return [...items.slice(0, 10).map((item) => show(item)), ...rest].join(separator);
}
