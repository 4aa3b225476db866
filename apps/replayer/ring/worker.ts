import { defineServer, isDown, noreply, type Pid, reply, stop } from '../../../index.js';
import { Spool } from '../merge/spool.js';
import { Player } from './player.js';
import type { ConfigSource, Pace, ReplaySettings } from './protocol.js';

export const WORKER = 'replayer_worker';

/** Holds one node's share of a log for a controller, and plays it when told. It ends when that controller does. */
export const Share = defineServer({
  name: 'replayer share',
  init({ controller, configOf }: { controller: Pid; configOf: ConfigSource }, self) {
    const state = { configOf, spool: new Spool(), player: undefined as Player | undefined };
    self.defer(() => (state.player?.close(), state.spool.close()));
    self.monitor(controller);
    return state;
  },
  handleCall: {
    append: (frames: Uint8Array, state) => reply(state.spool.append(frames), state),
    /** Does all that takes time, so that the nodes then start together. */
    arm(settings: ReplaySettings, state, self) {
      state.player?.close();
      state.player = new Player(self, state.spool, settings, state.configOf(self.runtime));
      return reply(undefined, state);
    },
  },
  handleCast: {
    pace: (pace: Pace, state) => (state.player?.setPace(pace), noreply(state)),
    halt: (_, state) => (state.player?.halt(), noreply(state)),
    release: (_, state) => stop('normal', state),
  },
  handleInfo: (message, state) => (isDown(message) ? stop('normal', state) : noreply(state)),
});

/** A node's door to the ring. Shares are never restarted: that would send requests twice. */
export const Worker = defineServer({
  init(configOf: ConfigSource, self) {
    self.trapExit = true;
    return { configOf };
  },
  handleCall: {
    async join(controller: Pid, state, self) {
      const { pid } = await Share.startLink(self, { controller, configOf: state.configOf });
      return reply(pid, state);
    },
  },
  handleInfo: (_exit, state) => noreply(state),
});
