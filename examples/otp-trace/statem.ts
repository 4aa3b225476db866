import { createRuntime, defineStateMachine, nextState, repeatState } from 'whitebeam';
import { settle } from 'whitebeam/testing';

export interface StatemScenario {
  kind: 'statem';
  initial: string;
  fuel: number;
  table: Record<string, Record<string, { next: string; postpone: boolean; insert: string[] }>>;
  steps: string[][];
}

/** Plays casts, postponed and inserted events and state entries on a machine that follows a table. */
export async function playStatem({ initial, fuel, table, steps }: StatemScenario): Promise<string[][]> {
  const lines: string[] = [];
  const follow =
    (type: 'cast' | 'internal') =>
    (event: string, left: number, { state }: { state: string }) => {
      lines.push(`${state} ${type} ${event}`);
      const { next, postpone, insert: wanted } = table[state]![event]!;
      const insert = wanted.slice(0, left).map((argument) => ({ type: 'internal', name: 'event', argument }) as const);
      const data = left - insert.length;
      return next === 'repeat' ? repeatState(data, { postpone, insert }) : nextState(next, data, { postpone, insert });
    };
  const Follower = defineStateMachine({
    init: () => nextState(initial, fuel),
    states: Object.fromEntries(Object.keys(table).map((state) => [state, {}])),
    enter: (from, _, { state }) => void lines.push(`enter ${state} from ${from}`),
    handleCast: { event: follow('cast') },
    handleInternal: { event: follow('internal') },
  });
  await using machine = await Follower.start(undefined, { runtime: createRuntime({ logger: false }) });
  const trace: string[][] = [];
  for (const events of [[], ...steps]) {
    for (const event of events) machine.cast('event', event);
    await settle();
    trace.push(lines.splice(0));
  }
  return trace;
}
