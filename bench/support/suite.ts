/** What `bench/NAME/index.ts` exports as its default. */
export interface Suite {
  title: string;
  /** Runs once, before any workload: makes input files, starts servers. May return its own clean-up. */
  setup?: (context: Context) => Promise<void | (() => Promise<void>)>;
  workloads: Workload[];
  /** A target for the geometric mean of our lead over a peer, across the workloads. */
  mean?: { peer: string; ratio: number };
}

export interface Context {
  /** A temporary folder that the set-up and every contestant share. */
  dir: string;
}

export interface Workload {
  name: string;
  /** Printed after each figure, such as `calls/s` or `MB`. */
  unit: string;
  /** `higher` unless stated. */
  better?: 'higher' | 'lower';
  /** 9 unless stated: the speed of a shared machine drifts from one run to the next. */
  runs?: number;
  /** Ours first, then the peers. */
  contestants: Record<string, Contestant>;
  targets?: Target[];
}

/** Does the work once, in a fresh Node process with `gc` exposed, and gives its figure. */
export type Contestant = (context: Context) => Promise<number | Figures>;

/** `value` is compared; the others are printed beside it, under their keys. */
export type Figures = { value: number } & Record<string, number>;

/** To be `ratio` times as good as a peer, or to do no worse than `limit`, in the workload's unit. */
export type Target = { peer: string; ratio: number } | { limit: number };
