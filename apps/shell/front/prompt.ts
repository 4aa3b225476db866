import { homedir } from 'node:os';
import { join } from 'node:path';
import { Recoverable, type REPLEval, start } from 'node:repl';
import type { Backend, Completion } from '../protocol.js';
import { Keyboard } from './keyboard.js';
import { shareScreen } from './screen.js';

/** Runs `node:repl` on the terminal, for its editing and history, with `backend` doing the rest. */
export async function runPrompt(backend: Backend, prompt: string, signal: AbortSignal): Promise<void> {
  let busy = true;
  let closed = false;
  let interrupts = 0;
  const keyboard = new Keyboard(
    () => busy,
    // A session that does not answer the first Ctrl-C, as a service that is stuck, can still be left.
    () => (++interrupts > 2 ? repl.close() : backend.interrupt()),
  );
  const screen = shareScreen(() => (busy || closed ? undefined : repl));

  const evaluate: REPLEval = (code, _context, _file, done) => {
    if (code.trim() === '') return (done as (error: null) => void)(null);
    const run = async (): Promise<void> => {
      const outcome = await backend.evaluate(code);
      if (closed) return;
      if (outcome === 'quit') return repl.close();
      screen.endLine();
      busy = false;
      interrupts = 0;
      done(outcome === 'incomplete' ? new Recoverable(new SyntaxError('Unexpected end of input')) : null, undefined);
      keyboard.release();
    };
    busy = true;
    void run();
  };
  const repl = start({
    prompt,
    input: keyboard.input,
    output: screen.output,
    terminal: process.stdout.isTTY,
    ignoreUndefined: true,
    eval: evaluate,
    completer: (line: string, done: (error: null, completion: Completion) => void) =>
      void backend.complete(line).then((completion) => closed || done(null, completion)),
  });
  // The REPL has bound it to a domain, which would claim the errors of every process started from here.
  Object.assign(repl, { eval: evaluate });

  const close = (): void => void (closed || repl.close());
  const left = new Promise<void>((resolve) => repl.once('close', () => ((closed = true), resolve())));
  const history = process.env.WHITEBEAM_HISTORY ?? join(homedir(), '.whitebeam_history');
  if (history !== '' && repl.terminal) await new Promise((resolve) => repl.setupHistory(history, resolve));
  busy = false;
  keyboard.release();
  signal.addEventListener('abort', close);
  if (signal.aborted) close();
  await left;
  keyboard.close();
  screen.close();
}
