// This file, the converter and the command's other imports leave the root index.js alone: loading the runtime would
// take the command as long as converting 100 MB.

/**
 * What to do in place of failing. `ignore` drops illegal sequences and characters that the target lacks; `translit`
 * spells such characters in ASCII; `both` drops what it cannot spell. Input that ends mid-character always fails.
 */
export type Mode = 'strict' | 'ignore' | 'translit' | 'both';

export const MODES: readonly Mode[] = ['strict', 'ignore', 'translit', 'both'];
export const CHUNK_SIZE = { min: 4, default: 4096, max: 10 * 1024 * 1024 } as const;
