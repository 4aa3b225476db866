import type { Awaitable } from '../../../index.js';
import { usesColour } from '../../../support/cli/colour.js';
import { version } from '../entries.js';
import type { Backend, Client } from '../protocol.js';
import { runLines } from './lines.js';

export interface DriveOptions {
  /** What the prompt says. */
  name: string;
  code?: string;
  signal?: AbortSignal;
  remote?: boolean;
}

/** Opens a session and feeds it from a prompt, a pipe or `code` until either side ends. Gives an exit status. */
export async function drive(open: (client: Client) => Awaitable<Backend>, options: DriveOptions): Promise<number> {
  const { name, code, signal, remote } = options;
  const { stdin, stdout } = process;
  const interactive = code === undefined && stdin.isTTY;
  const over = new AbortController();
  let status: number | undefined;
  const ended = (given: number): void => {
    status ??= given;
    over.abort();
  };
  const onAbort = (): void => ended(0);

  const backend = await open({
    cwd: process.cwd(),
    colours: usesColour(stdout),
    columns: stdout.columns || 80,
    print: (text, stream) => void process[stream].write(text),
    ended,
    blocking(run) {
      // In raw mode Ctrl-C is a key, which no one could read while the code holds the thread.
      if (!interactive || !stdin.isRaw) return run();
      stdin.setRawMode(false);
      try {
        return run();
      } finally {
        stdin.setRawMode(true);
      }
    },
  });
  signal?.addEventListener('abort', onAbort);
  try {
    if (signal?.aborted) return 0;
    if (!interactive) return await runLines(backend, code, over.signal).then((result) => status || result);
    const { runPrompt } = await import('./prompt.js');
    const leaving = remote ? 'q() leaves it running' : 'q() quits';
    stdout.write(
      `${remote ? `Attached to ${name}` : `Whitebeam ${version}`}. help() lists the commands, and ${leaving}.\n`,
    );
    await runPrompt(backend, `${name}> `, over.signal);
    return status ?? 0;
  } finally {
    signal?.removeEventListener('abort', onAbort);
    backend.close();
  }
}
