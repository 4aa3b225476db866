/** The run of `explore` that has the thread. A run never lets the event loop turn, so no other code can see this set. */
export const exploring: { run: { settle(): Promise<void> } | undefined } = { run: undefined };
