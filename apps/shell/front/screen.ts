import type { REPLServer } from 'node:repl';

export interface Screen {
  /** The terminal, for the REPL alone. */
  output: NodeJS.WriteStream;
  /** Ends a line that was left open, which the prompt would erase. */
  endLine(): void;
  close(): void;
}

type Write = (chunk: string | Uint8Array, ...rest: unknown[]) => boolean;

/** Has all that the program writes to the terminal appear above the prompt. `prompting` gives the REPL while it has one up. */
export function shareScreen(prompting: () => REPLServer | undefined): Screen {
  const { stdout, stderr } = process;
  const direct = stdout.write.bind(stdout) as Write;
  let isOpen = false;
  const endLine = (): void => {
    if (isOpen) direct('\n');
    isOpen = false;
  };

  const divert = (stream: NodeJS.WriteStream): (() => void) => {
    const own = Object.getOwnPropertyDescriptor(stream, 'write');
    const write = stream.write.bind(stream) as Write;
    const above: Write = (chunk, ...rest) => {
      if (chunk.length === 0) return write(chunk, ...rest);
      const repl = prompting();
      const rows = repl?.getCursorPos().rows ?? 0;
      if (repl) direct(`${rows > 0 ? `\x1b[${rows}A` : ''}\r\x1b[J`);
      const result = write(chunk, ...rest);
      isOpen = chunk.at(-1) !== '\n' && chunk.at(-1) !== 0x0a;
      if (repl) {
        endLine();
        // Readline starts its redraw by going up as many rows as it last drew, and those are gone.
        Object.assign(repl, { prevRows: 0 }).prompt(true);
      }
      return result;
    };
    stream.write = above;
    return () => void (own ? Object.defineProperty(stream, 'write', own) : Reflect.deleteProperty(stream, 'write'));
  };
  const restorers = stdout.isTTY ? [stdout, stderr].filter((stream) => stream.isTTY).map(divert) : [];

  return {
    output: new Proxy(stdout, {
      get: (target, key) => (key === 'write' ? direct : (Reflect.get(target, key) as unknown)),
    }),
    endLine,
    close() {
      for (const restore of restorers) restore();
      if (stdout.isTTY) direct('\r\x1b[K');
    },
  };
}
