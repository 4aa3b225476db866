import type { LogFields, Logger } from '../../../report/logger.js';
import type { RuntimeSettings } from '../../../kernel/runtime.js';
import type { Role } from './boot.js';
import type { Frame } from '../../codecs/values/frames.js';

/** What passes between a thread and its parent: a frame for the other side, or a note about the thread itself. */
export type ThreadMessage<Note> = Frame | Note;

/** The notes that every thread sends. */
export type Housekeeping =
  /** It has nothing left to do after `received` messages. */
  | { type: 'idle'; received: number }
  | { type: 'log'; level: keyof Logger; fields: LogFields; message: string }
  /** It has heard that it is to end, so it is not stuck. */
  | { type: 'ending' };

export interface ThreadData<Data> {
  role: Role;
  /** The module whose `main` the thread runs. A bundle has none. */
  entry: string | undefined;
  settings: RuntimeSettings;
  data: Data;
}

/** What a runtime of its own runs on, as its parent sees it: a worker thread, or an OS process. */
export interface Host {
  post(message: unknown): void;
  /** Says whether it keeps Node running. */
  hold(isHeld: boolean): void;
  kill(): void;
}

export interface HostOptions {
  data: ThreadData<unknown>;
  maxHeapMb: number | undefined;
  onMessage(message: unknown): void;
  /** It is gone, after its last message. */
  onExit(cause: unknown): void;
}
