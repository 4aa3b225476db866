import { mix, seededRandom } from './chance.js';
import type { Actor, Lane } from './lanes.js';
import type { Schedule } from './schedule.js';

/** Makes the choices of one run. */
export interface Strategy {
  readonly chance: number;
  /** Chooses among the ready lanes, which come in the ordinary order. `now` is the number of the step. */
  choose(ready: readonly Lane[], now: number): Lane;
  /** Chooses a process to kill before the step named `step`, or none. */
  victim(step: number, now: number, candidates: () => Actor[]): Actor | undefined;
}

/** No lane waits for more steps than this, whatever the strategy, so that a process which polls starves no other. */
const LONGEST_WAIT = 1500;

/** Follows a schedule. With no departures, that is the ordinary order. */
export function following({ chance, departures }: Schedule): Strategy {
  const holds = new Map(departures.filter(({ type }) => type === 'hold').map(({ step, other }) => [step, other]));
  const kills = departures.filter(({ type }) => type === 'kill');
  const done = new Set<number>();
  const isFree = ({ next }: Lane): boolean => !holds.has(next) || done.has(holds.get(next)!);
  return {
    chance,
    choose(ready, now) {
      const lane = overdue(ready, now) ?? ready.find(isFree) ?? ready[0]!;
      done.add(lane.next);
      return lane;
    },
    victim(step, _, candidates) {
      const index = kills.findIndex((kill) => kill.step === step);
      if (index < 0) return undefined;
      const { other } = kills.splice(index, 1)[0]!;
      return candidates().find(({ key }) => key === other);
    },
  };
}

/**
 * The strategy for run number `run`. Half of the runs use PCT (Burckhardt and others, 2010), at depths 1 to 3, which
 * finds what needs one process to fall far behind. The others are random walks, which find what needs many switches.
 * `length` is how many steps a run is expected to take.
 */
export function searching(seed: number, run: number, length: number, kills: number): Strategy {
  const chance = mix(mix(seed | 0, Math.floor(seed / 2 ** 32)), run);
  const random = seededRandom(mix(chance, 1));
  const someSteps = (count: number): number[] => Array.from({ length: count }, () => Math.floor(random() * length) + 1);
  const kind = run % 6;
  const choose = kind < 3 ? byPriority(random, someSteps(kind)) : kind === 3 ? walk(random) : weightedWalk(random);
  const killTimes = someSteps(kills === 0 || random() < 0.1 ? 0 : Math.ceil(random() * kills)).sort((a, b) => b - a);
  return {
    chance,
    choose: (ready, now) => overdue(ready, now) ?? choose(ready, now),
    victim(_, now, candidates) {
      if (now < (killTimes.at(-1) ?? Infinity)) return undefined;
      const found = candidates();
      if (found.length > 0) killTimes.pop();
      return found[Math.floor(random() * found.length)];
    },
  };
}

/** Always the lane of the highest priority. At each of `changes`, that lane drops below all the others. */
function byPriority(random: () => number, changes: number[]): Strategy['choose'] {
  const patience = 2 ** (4 + random() * 5);
  let [lowest, lastDrop] = [0, 0];
  return (ready, now) => {
    const best = highest(ready, random);
    // One that has kept another waiting for long may be polling for it.
    const hogging = best !== ready[0] && now - Math.max(ready[0]!.readySince, lastDrop) > patience;
    if (hogging || changes.includes(now)) [best.priority, lastDrop] = [--lowest, now];
    return best;
  };
}

function walk(random: () => number): Strategy['choose'] {
  return (ready) => ready[Math.floor(random() * ready.length)]!;
}

/** Each step draws a priority and keeps it while it waits, so that long waits are far likelier than in a plain walk. */
function weightedWalk(random: () => number): Strategy['choose'] {
  return (ready) => {
    const best = highest(ready, random);
    best.priority = undefined;
    return best;
  };
}

function highest(ready: readonly Lane[], random: () => number): Lane {
  let best = ready[0]!;
  for (const lane of ready) if ((lane.priority ??= random()) > best.priority!) best = lane;
  return best;
}

function overdue([oldest]: readonly Lane[], now: number): Lane | undefined {
  return now - oldest!.readySince > LONGEST_WAIT ? oldest : undefined;
}
