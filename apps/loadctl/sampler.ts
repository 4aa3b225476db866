import { defineServer, type Definition, type Handle, IGNORE, type Self } from '../../index.js';
import { type State, stateOf } from './state.js';

/** Takes a sample, given how late it is, and gives the time until the next. */
type Sample = (lag: number) => number;

/**
 * Defines a process that samples at once and then again and again, for as long as it is enabled. Samples are taken in
 * the timer's callback: a message would wait behind the very overload that is to be measured and ended.
 */
export function defineSampler(
  name: string,
  isEnabled: (state: State) => boolean,
  begin: (self: Self, state: State) => Sample,
): Definition<void, Handle> {
  return defineServer({
    name,
    init(_: void, self) {
      const state = stateOf(self);
      if (!isEnabled(state)) return IGNORE;
      const { clock } = self.runtime;
      const sample = begin(self, state);
      const tick = (due: number): void => {
        if (!isEnabled(state)) self.exit('normal');
        const delay = sample(Math.max(0, clock.monotonic() - due));
        const next = clock.monotonic() + delay;
        self.setTimer(delay, () => tick(next), { keepAlive: false });
      };
      tick(Infinity);
      return undefined;
    },
  });
}
