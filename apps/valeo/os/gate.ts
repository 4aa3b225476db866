/**
 * The shell that a program starts as. It waits for a line on descriptor 3, and then becomes the program. If Node dies
 * first, the program never runs.
 *
 * It also makes the program's pipes. What Node calls pipes are sockets, which Linux cannot open as `/dev/stdout`. A
 * named pipe would not do either: opening it as `/dev/stdin` blocks once the writer has gone.
 */
import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Duplex, Readable, Writable } from 'node:stream';
import type { ProgramOptions } from '../options.js';
import { host } from './host.js';
import type { Child } from './spawn.js';

/** Our ends of a program's standard streams. A passive program has none. */
export interface Streams {
  stdin: Writable | null;
  stdout: Readable | null;
  stderr: Readable | null;
}

/** A here-document is a pipe in dash and BusyBox, and bash has another way. Opening one in /proc gives its other end. */
const MAKE_PIPES = `command exec 4<<E 5<<E 6<<E
E
E
E
[ -p /proc/self/fd/4 ] || [ -z "$BASH_VERSION" ] || { set +o posix; eval 'exec 4< <(:) 5< <(:) 6< <(:)'; }
[ -p /proc/self/fd/4 ] && command exec 7>/proc/self/fd/5 8>/proc/self/fd/6
echo >&3`;
const WAIT = 'read -r valeo_gate <&3 || exit 125';
const USE_PIPES = '[ -z "$valeo_gate" ] || exec <&4 >&7 2>&8; exec 4<&- 5<&- 6<&- 7>&- 8>&-';

export function gateScript({ mode, stderrToStdout }: ProgramOptions): string {
  // One pipe for both streams keeps their order, which two pipes cannot.
  const run = `exec 3<&- "$@"${stderrToStdout ? ' 2>&1' : ''}`;
  if (!host.procfs) return `${WAIT}\n${run}`;
  return (mode === 'passive' ? [WAIT, 'exec 9<&3', run] : [MAKE_PIPES, WAIT, USE_PIPES, run]).join('\n');
}

export class Gate {
  /** Resolves once the program's streams are known, or the shell has ended. */
  readonly streams: Promise<Streams>;
  /** A passive program keeps the gate's socket, as it has no other stream whose end would tell of its own. */
  readonly lifeline: Readable | undefined;
  readonly #socket: Duplex | undefined;
  #pipes: Streams | undefined;

  constructor(child: Child, { mode }: ProgramOptions) {
    const socket = (this.#socket = (child.stdio[3] as Duplex | undefined)?.on('error', () => {}));
    child.once('exit', () => socket?.destroy());
    this.lifeline = host.procfs && mode === 'passive' ? socket?.resume() : undefined;
    this.streams = new Promise((resolve) => {
      if (socket === undefined || !host.procfs || mode === 'passive') return resolve(child);
      socket.once('close', () => resolve(child));
      socket.once('data', () => {
        this.#pipes = openPipes(child.pid);
        if (this.#pipes) for (const unused of [child.stdin, child.stdout, child.stderr]) unused?.destroy();
        resolve(this.#pipes ?? child);
      });
    });
  }

  open(): void {
    const socket = this.#socket;
    socket?.write(this.#pipes ? 'pipes\n' : '\n', () => socket === this.lifeline || socket.destroy());
  }
}

/** Gives nothing if the shell could make no pipes, or the system hides them. Node's sockets then serve. */
function openPipes(pid: number): Streams | undefined {
  const { O_NONBLOCK, O_RDONLY, O_WRONLY } = constants;
  const opened: number[] = [];
  try {
    // The last of the shell's descriptors comes first: if that is there, the others are pipes.
    opened.push(openSync(`/proc/${pid}/fd/8`, O_RDONLY | O_NONBLOCK));
    opened.push(openSync(`/proc/${pid}/fd/7`, O_RDONLY | O_NONBLOCK));
    opened.push(openSync(`/proc/${pid}/fd/4`, O_WRONLY | O_NONBLOCK));
    if (opened.every((fd) => fstatSync(fd).isFIFO())) {
      const [stderr, stdout, stdin] = opened.map((fd, at) => new Socket({ fd, readable: at < 2, writable: at === 2 }));
      return { stdin: stdin!, stdout: stdout!, stderr: stderr! };
    }
  } catch {
    // What was opened is closed below.
  }
  for (const fd of opened) closeSync(fd);
  return undefined;
}
