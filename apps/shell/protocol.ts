/** What lies between a front end, which reads lines, and a session, which runs them here or in another OS process. */

export type Stream = 'stdout' | 'stderr';

/** How a piece of input ended. All that it had to show has been printed by then. */
export type Outcome = 'done' | 'failed' | 'incomplete' | 'interrupted' | 'quit';

/** The candidates, and the end of the line that they would replace. */
export type Completion = [string[], string];

/** The user's end. */
export interface Client {
  /** What relative paths start from. */
  cwd: string;
  colours: boolean;
  columns: number;
  print(text: string, stream: Stream): void;
  /** The session has ended of its own accord. */
  ended(status: number): void;
  /** Runs code that holds the thread so that Ctrl-C can reach it. */
  blocking?<T>(run: () => T): T;
}

/** The session's end. It takes one piece of input at a time. */
export interface Backend {
  evaluate(code: string): Promise<Outcome>;
  complete(line: string): Promise<Completion>;
  /** Stops waiting for the input in hand. */
  interrupt(): void;
  close(): void;
}

/** The most characters in one piece of input. */
export const MAX_INPUT = 1_000_000;
