import { type Serializable, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { WhitebeamError } from '../../../base/errors.js';
import { ignore } from '../../../base/promises.js';
import { BOOT } from './boot.js';
import type { Host, HostOptions } from './messages.js';
import type { ProcessNote } from './parent-process.js';

const SOURCE = `process.once('message', ${BOOT})`;

/** How long the last output of a process that has exited is waited for. A child of its own may hold the pipe open. */
const LAST_OUTPUT = 200;

/** Starts Node in an OS process of its own, whose end cannot take this one along. */
export function startProcess(options: HostOptions): Host {
  const { data, maxHeapMb } = options;
  const heap = maxHeapMb === undefined ? [] : [`--max-old-space-size=${maxHeapMb}`];
  const child = spawn(process.execPath, [...inheritedFlags(), ...heap, '-e', SOURCE], {
    stdio: ['ignore', 'inherit', 'pipe', 'ipc'],
    serialization: 'advanced',
  });
  const stderr = child.stderr as Socket | undefined;
  /** What is posted before the process listens would be lost. */
  let early: unknown[] | undefined = [];
  let uncaught: unknown;
  let tail = '';
  let isOutOfMemory = false;
  let timer: NodeJS.Timeout | undefined;
  let isOver = false;
  const send = (message: unknown): void => void (child.connected && child.send(message as Serializable));
  const finish = (cause: unknown): void => {
    if (isOver) return;
    isOver = true;
    clearTimeout(timer);
    stderr?.unref();
    options.onExit(cause);
  };
  const exited = (): void => {
    const { exitCode, signalCode } = child;
    const limit = maxHeapMb === undefined ? '' : ` of ${maxHeapMb} MB`;
    // V8 aborts, and only what it prints says why.
    if (isOutOfMemory) return finish(new WhitebeamError('out_of_memory', `The OS process ran out of its heap${limit}`));
    const how = signalCode === null ? `exited with status ${exitCode}` : `was ended by ${signalCode}`;
    finish(exitCode && uncaught ? uncaught : new WhitebeamError('exited', `The OS process ${how}`));
  };
  stderr?.on('data', (chunk: Buffer) => {
    process.stderr.write(chunk);
    const text = tail + chunk.toString('latin1');
    isOutOfMemory ||= /FATAL ERROR: .*out of memory|Fatal JavaScript (out of memory|invalid size)/.test(text);
    tail = text.slice(-200);
  });
  child.on('message', (message: ProcessNote) => {
    if (message.type === 'uncaught') return void (uncaught = message.error);
    if (message.type !== 'listening') return void (isOver || options.onMessage(message));
    early?.forEach(send);
    early = undefined;
  });
  // A write that fails is followed by the exit, but a spawn that fails is not.
  child.on('error', (error) => (child.pid === undefined ? finish(error) : ignore()));
  child.on('exit', () => (timer = setTimeout(exited, LAST_OUTPUT))).on('close', exited);
  send(data);
  return {
    post: (message) => (early ? void early.push(message) : send(message)),
    hold(isHeld) {
      for (const handle of [child, child.channel, stderr]) handle?.[isHeld ? 'ref' : 'unref']();
    },
    kill: () => void child.kill('SIGKILL'),
  };
}

/** Loaders and the like go along, as they do to a worker thread. What says which program to run, or how, does not. */
function inheritedFlags(): string[] {
  const own =
    /^(-e|-p|-pe|-i|--eval|--print|--interactive|--input-type|--inspect|--test|--watch|--run|--max.old.space.size)\b/;
  let isKept = true;
  // A word that is no flag is the value of the flag before it.
  return process.execArgv.filter((word) => (word.startsWith('-') ? (isKept = !own.test(word)) : isKept));
}
