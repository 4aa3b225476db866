/** External programs under supervision: each is owned by a process, and none outlives its owner. */
export { application } from './application.js';
export { defineProgram } from './define.js';
export { ProgramError } from './errors.js';
export type { CommandOptions, Framing, Limits, ProgramOptions } from './options.js';
export { type RunOptions, runProgram, type RunResult } from './run.js';
export type {
  Program,
  ProgramCallbacks,
  ProgramData,
  ProgramExit,
  ProgramHandle,
  ProgramMessage,
  Usage,
} from './types.js';
