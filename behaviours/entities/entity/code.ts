import type { Redaction } from '../../../runtime/serve/behaviour.js';
import type { Callback, ClauseTable } from '../../clauses.js';

/** An entity's callbacks with their types forgotten, and its settings with their defaults filled in. */
export interface Code extends Redaction<unknown> {
  name: string;
  init: Callback;
  handleCall: ClauseTable;
  handleCast: ClauseTable;
  handleReminder?: Callback;
  handleInfo?: Callback;
  handleContinue?: Callback;
  terminate?: Callback;
  migrate?: Callback;
  version: number;
  idle: number;
  maxSize: number;
  maxQueue: number;
  keepIds: number;
}
