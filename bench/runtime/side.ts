/** The workloads, which each side implements alike. All but `idle` give operations a second. */
export interface Side {
  /** Calls a counter, waiting for each reply, with a timeout of 5 s. */
  call(count: number): Promise<number>;
  /** Casts to a counter without a pause, then calls it to see that all arrived. */
  cast(count: number): Promise<number>;
  /** Passes one token round a ring of plain processes for `count` hops. */
  ring(count: number): Promise<number>;
  /** Spawns a process that ends at once, monitors it and waits for the news. */
  spawn(count: number): Promise<number>;
  /** Makes a supervised server throw, and waits until its successor has started. Logging is off. */
  restart(count: number): Promise<number>;
  /** The bytes that a started, idle counter takes. */
  idle(count: number): Promise<number>;
}

export const RING_SIZE = 1000;

/** OTP walks its list of recent restarts at every restart. A supervisor serves only this many, to keep that short. */
export const RESTARTS_PER_SUPERVISOR = 100;
