import {
  type CallOptions,
  checkOptions,
  checkValue,
  defaultRuntime,
  type Handle,
  isPid,
  type Name,
  type Rule,
  rules,
  type Runtime,
  type Self,
  type Started,
  WhitebeamError,
} from '../../index.js';
import { application, Ports } from './application.js';
import { chunkSizeRule, encodeRules } from './options.js';
import { PortServer } from './port-server.js';
import type { Mode } from './converter/settings.js';

/** Whom a port belongs to. */
export interface OpenOptions {
  /** The owner: the port closes when it ends. Without one, the port lasts until `close` or the application's end. */
  self?: Self;
  /** Closes the port when it aborts. */
  signal?: AbortSignal;
  /** Registers the port's process. */
  name?: Name;
  /** By default the owner's runtime, or else the default one. */
  runtime?: Runtime;
}

/** How a port converts one input. There is no `timeout` by default. */
export interface PortConvertOptions extends CallOptions {
  /** Ends the text: adds four NUL bytes to a result that is `'ok'`, and starts the next call afresh. */
  eol?: boolean;
  /** The most bytes to convert in one step, from 4 to 10 MB; 4096 by default. It never changes the result. */
  chunkSize?: number;
  /** More of this text follows, so the output stays in its shift state, and a letter waits for its combining mark. */
  partial?: boolean;
}

/** The converted bytes. With `'more'`, the input ended mid-character: put `rest` in front of the next input. */
export type PortResult = { status: 'ok'; output: Buffer } | { status: 'more'; output: Buffer; rest: Buffer };

/** A converter that is a process. Like an iconv descriptor, it keeps shift state and byte order between calls. */
export interface Port extends Handle {
  /** Chooses the encodings and the mode, and starts a new text. A failure leaves the port as it was. */
  setenc(from: string, to: string, mode?: Mode): Promise<void>;
  /** Converts bytes, or a string if the source is UTF-8. After a `ConversionError` the port starts a new text. */
  convert(input: Uint8Array | string, options?: PortConvertOptions): Promise<PortResult>;
  /** Ends the port, after the calls that it already has. Closing twice is harmless. */
  close(): Promise<void>;
}

/**
 * Opens a port, and starts the application if it is not running.
 *
 *     await using port = await open();
 *     await port.setenc('shift-jis', 'utf-8');
 *     const { output } = await port.convert(bytes);
 */
export async function open(options: OpenOptions = {}): Promise<Started<Port>> {
  checkOptions('open', options, openRules);
  const { self: owner, signal, name, runtime = owner?.runtime ?? defaultRuntime() } = options;
  signal?.throwIfAborted();
  const child = PortProcess.child({ owner: owner?.pid, signal }, { name, restart: 'temporary' });
  const { pid } = await application.ensureStarted(undefined, { runtime });
  return (await Ports.named(pid!, { runtime }).startChild(child, { self: owner }))!;
}

const PortProcess = PortServer.extend((server) => ({
  async setenc(from: string, to: string, mode: Mode = 'strict'): Promise<void> {
    checkValue('setenc: the mode', mode, encodeRules.mode);
    checkValue('setenc: the encoding of the output', to, rules.text);
    unwrap(await server.call('setenc', { from, to, mode }, { timeout: Infinity }));
  },
  async convert(input: Uint8Array | string, options: PortConvertOptions = {}): Promise<PortResult> {
    checkOptions('convert', options, convertRules);
    const { eol, chunkSize, partial, timeout = Infinity, ...call } = options;
    if (eol && partial) throw new WhitebeamError('badarg', 'convert: eol ends the text, so it cannot go with partial');
    return unwrap(await server.call('convert', { input, eol, chunkSize, partial }, { ...call, timeout }));
  },
  close: (): Promise<void> => server.stop('normal', { timeout: Infinity }),
}));

function unwrap<T>(answer: T | WhitebeamError): T {
  if (answer instanceof WhitebeamError) throw answer;
  return answer;
}

const selfRule: Rule = { expected: "a process's self", test: (value) => isPid((value as Self | null)?.pid) };
const openRules = { self: selfRule, signal: rules.signal, name: rules.anything, runtime: rules.object };
const convertRules = {
  eol: rules.boolean,
  chunkSize: chunkSizeRule,
  partial: rules.boolean,
  timeout: rules.duration,
  signal: rules.signal,
  self: selfRule,
};
