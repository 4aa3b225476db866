/** The phases of a process's life, in order. The table in docs/architecture.md says what can happen in each. */

/** Its `init` is running, and whoever started it is waiting. A spawned function skips this phase. */
export const STARTING = 0;
export const RUNNING = 1;
/** Its `terminate` has begun. Only a kill, or its own code, can cut that short. */
export const STOPPING = 2;
/** Its names are free and its links and monitors have fired, but what it held may not have been let go of yet. */
export const DEAD = 3;
export const CLEANED_UP = 4;

export type Phase = typeof STARTING | typeof RUNNING | typeof STOPPING | typeof DEAD | typeof CLEANED_UP;
