import { summarize } from '../../../base/errors.js';
import type { Study } from '../attempt.js';
import { ExploreError } from '../error.js';
import type { Failure } from '../run.js';
import { encodeReplay, type Replay } from '../order/schedule.js';

const MOST_WAITS = 12;

/** The error for a failure that repeats. */
export function failed({ failure, story }: Study, recorded: Replay, subject: string): ExploreError {
  const replay = encodeReplay(recorded);
  const { waits = [] } = failure!;
  const more = waits.length > MOST_WAITS ? [`and ${waits.length - MOST_WAITS} more`] : [];
  const order = recorded.departures.length === 0 ? 'It takes no unusual order:' : 'What happened, in order:';
  const paragraphs = [
    [`${subject} ${headline(failure!, recorded)}`, ...indented([...waits.slice(0, MOST_WAITS), ...more])],
    ...(story.length > 0 ? [[order, ...indented(story)]] : []),
    [`To repeat it: explore(test, { replay: '${replay}' })`],
  ];
  const message = paragraphs.map((lines) => lines.join('\n')).join('\n\n');
  return new ExploreError(failure!.code, message, { seed: recorded.seed, replay, ...causeOf(failure) });
}

/** The error for a test whose outcome depends on something other than the order. */
export function uncontrolled(
  culprits: string[],
  symptom: 'waited' | 'differed',
  seed: number,
  failure: Failure | undefined,
): ExploreError {
  const named = culprits.join(', and ');
  const unknown = 'It may keep state from one run to the next, or use real I/O, the real time or other randomness';
  const finding =
    symptom === 'waited'
      ? `it waits for ${named}, which cannot finish during a run`
      : `a run did not repeat in the same order. ${culprits.length > 0 ? `It uses ${named}` : unknown}`;
  const advice = 'Use the io, clock and random that each run is given, and self.sleep';
  const message = `The explorer cannot control this test: ${finding}. ${advice}.`;
  return new ExploreError('uncontrolled', message, { seed, ...causeOf(failure) });
}

export function mismatched(seed: number, failure: Failure | undefined, sources: string[]): ExploreError {
  const why = sources.length > 0 ? `, or it depends on ${sources.join(' or ')}` : '';
  const message =
    `The replay no longer fits this test, which took other steps than when it failed. The code has changed${why}. ` +
    'Explore it again without the replay.';
  return new ExploreError('replay_mismatch', message, { seed, ...causeOf(failure) });
}

function headline(failure: Failure, { maxSteps, maxTime }: Replay): string {
  const thrown =
    'thrown' in failure && (failure.thrown instanceof Error ? String(failure.thrown) : summarize(failure.thrown));
  switch (failure.code) {
    case 'test_failed':
      return `failed: ${thrown}`;
    case 'deadlock':
      return thrown === false ? 'ended in a deadlock:' : `failed after a deadlock, which a timeout broke: ${thrown}`;
    case 'step_limit':
      return `had not ended after ${maxSteps} steps (maxSteps). A loop or a repeating timer may hide a deadlock:`;
    case 'time_limit':
      return `would not end within ${maxTime} ms of virtual time (maxTime). A repeating timer may hide a deadlock:`;
  }
}

function causeOf(failure: Failure | undefined): { cause?: unknown } {
  return failure !== undefined && 'thrown' in failure ? { cause: failure.thrown } : {};
}

function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
