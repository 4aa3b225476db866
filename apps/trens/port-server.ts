import {
  defineServer,
  isDown,
  noreply,
  type Pid,
  provideStatus,
  reply,
  type Self,
  stop,
  WhitebeamError,
} from '../../index.js';
import type { Converter } from './converter/converter.js';
import { createConverter } from './converter/create.js';
import { bytesOf } from './converter/input.js';
import type { ConvertOptions } from './options.js';
import type { PortConvertOptions, PortResult } from './port.js';
import { CHUNK_SIZE } from './converter/settings.js';

interface State {
  settings?: ConvertOptions;
  /** Holds the shift state of the text in hand. */
  converter?: Converter;
  bytesIn: number;
  bytesOut: number;
}

type Job = PortConvertOptions & { input: Uint8Array | string };

/** About a millisecond of work, after which other processes get their turn. */
const TURN = 256 * 1024;

/** The process behind a port. Bad input is the caller's failure and not the port's, so the error is the reply. */
export const PortServer = defineServer({
  name: 'trens port',
  init({ owner, signal }: { owner?: Pid; signal?: AbortSignal }, self): State {
    if (owner) self.monitor(owner);
    if (signal) closeOnAbort(self, signal);
    const state: State = { bytesIn: 0, bytesOut: 0 };
    provideStatus(self, 'trens', () => {
      const { settings: { from, to, mode } = {}, bytesIn, bytesOut } = state;
      return { rows: [{ pid: self.pid.toString(), owner: owner?.toString(), from, to, mode, bytesIn, bytesOut }] };
    });
    return state;
  },
  handleCall: {
    setenc(settings: ConvertOptions, state) {
      try {
        state.converter = createConverter(settings);
        state.settings = settings;
        return reply(undefined, state);
      } catch (error) {
        return reply(refusal(error), state);
      }
    },
    convert: async (job: Job, state, self) => reply(await convert(job, state, self).catch(refusal), state),
  },
  handleInfo: (message, state) => (isDown(message) ? stop('normal') : noreply(state)),
});

async function convert(job: Job, state: State, self: Self): Promise<PortResult> {
  if (!state.settings) throw new WhitebeamError('no_encoding', 'The port has no encodings yet: call setenc first');
  const { eol = false, partial = false, chunkSize = CHUNK_SIZE.default } = job;
  const converter = state.converter ?? createConverter(state.settings);
  const input = bytesOf(job.input, converter.from);
  // A converter that throws is spent, so it is only put back at the end.
  state.converter = undefined;
  const step = Math.max(chunkSize, TURN);
  for (let at = 0; at < input.length; at += step) {
    if (at > 0) await self.sleep(0);
    converter.push(input.subarray(at, at + step), chunkSize);
  }
  if (!partial) converter.settle();
  const rest = converter.handBack();
  const isWhole = rest.length === 0;
  if (isWhole && !partial) converter.finish(eol);
  if (!(isWhole && eol)) state.converter = converter;

  const output = converter.sink.take();
  converter.sink.shrink();
  state.bytesIn += input.length - rest.length;
  state.bytesOut += output.length;
  return isWhole ? { status: 'ok', output } : { status: 'more', output, rest };
}

function refusal(error: unknown): WhitebeamError {
  if (error instanceof WhitebeamError) return error as WhitebeamError;
  throw error;
}

function closeOnAbort(self: Self, signal: AbortSignal): void {
  signal.throwIfAborted();
  const close = self.guard(() => self.exit('normal'));
  signal.addEventListener('abort', close);
  self.defer(() => signal.removeEventListener('abort', close));
}
