import { WhitebeamError } from '../../base/errors.js';

/** Why an exploration failed. With `test_failed`, the error's `cause` is what the test threw. */
export type ExploreErrorCode =
  'test_failed' | 'deadlock' | 'step_limit' | 'time_limit' | 'uncontrolled' | 'replay_mismatch';

/** What `explore` rejects with. Its message tells the story of the run. */
export class ExploreError extends WhitebeamError<ExploreErrorCode> {
  /** The seed that the exploration began with. */
  readonly seed: number;
  /** Repeats the failing run, as the option `replay`. A test that cannot be controlled has none. */
  readonly replay: string | undefined;

  /** @internal */
  constructor(code: ExploreErrorCode, message: string, details: { seed: number; replay?: string; cause?: unknown }) {
    super(code, message, 'cause' in details ? { cause: details.cause } : undefined);
    this.seed = details.seed;
    this.replay = details.replay;
  }

  static {
    this.prototype.name = 'ExploreError';
  }
}
