import { addAbortSignal } from 'node:stream';
import type { TextDecoder } from 'node:util';
import { WhitebeamError } from '../../../index.js';
import { decoderFor } from '../code/decode.js';
import { type Backend, MAX_INPUT, type Outcome } from '../protocol.js';

/** Runs `code`, or standard input, line after line. A line that fails does not stop the rest, but makes the status 1. */
export async function runLines(backend: Backend, code: string | undefined, signal: AbortSignal): Promise<number> {
  let status = 0;
  let pending = '';
  let number = 0;
  let first = 1;
  let stuck = false;
  let abandon: ((outcome: Outcome) => void) | undefined;
  const complain = (message: string): void => {
    process.stderr.write(`${message}\n`);
    status = 1;
  };
  // Node would otherwise end in the middle, with nothing said.
  const onIdle = (): void => {
    stuck = true;
    complain(`Line ${first} waits for something that can never happen.`);
    setImmediate(() => backend.interrupt());
  };
  const onAbort = (): void => abandon?.('quit');

  process.on('beforeExit', onIdle);
  signal.addEventListener('abort', onAbort);
  try {
    for await (const line of linesOf(code === undefined ? decode(addAbortSignal(signal, process.stdin)) : [code])) {
      const start = number + 1;
      number += line.split('\n').length;
      if (signal.aborted || (pending === '' && line.trim() === '.exit')) return status;
      if (pending === '' && (line.trim() === '' || line.startsWith('#!'))) continue;
      if (pending === '') first = start;
      pending = checkSize(`${pending}${line}\n`);
      const outcome = await new Promise<Outcome>((resolve, reject) => {
        abandon = resolve;
        backend.evaluate(pending).then(resolve, reject);
      });
      if (outcome === 'quit') return status;
      if (outcome === 'interrupted') return stuck ? 1 : 130;
      if (outcome === 'failed') status = 1;
      if (outcome !== 'incomplete') pending = '';
    }
    if (pending !== '') complain(`SyntaxError: the input ends before the statement on line ${first} does`);
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    process.off('beforeExit', onIdle);
    signal.removeEventListener('abort', onAbort);
  }
  return status;
}

/** Lines that have arrived together stay together where the later can only be going on from the earlier. */
const CONTINUES = /^\s*(\??\.(?!exit\s*$)[a-z_$]|(else|catch|finally)\b|[?:] |&&|\|\||\?\?)/i;

async function* linesOf(chunks: AsyncIterable<string> | string[]): AsyncGenerator<string> {
  let rest = '';
  for await (const chunk of chunks) {
    const lines = (rest + chunk).split(/\r\n|\r|\n/);
    rest = Array.isArray(chunks) ? '' : checkSize(lines.pop()!);
    for (let at = 0; at < lines.length;) {
      const start = at++;
      while (CONTINUES.test(lines[at] ?? '')) at++;
      yield lines.slice(start, at).join('\n');
    }
  }
  if (rest !== '') yield rest;
}

/** UTF-8, or UTF-16 behind its byte-order mark. */
async function* decode(input: AsyncIterable<Buffer>): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  try {
    for await (const bytes of input) {
      decoder ??= decoderFor(bytes);
      yield decoder.decode(bytes, { stream: true });
    }
    decoder?.decode();
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    throw new WhitebeamError('bad_source', 'standard input: expected UTF-8, found another encoding', { cause: error });
  }
}

function checkSize(input: string): string {
  if (input.length <= MAX_INPUT) return input;
  throw new WhitebeamError('too_large', `A statement may have at most ${MAX_INPUT} characters`);
}
