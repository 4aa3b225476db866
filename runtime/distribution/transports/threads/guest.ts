import process from 'node:process';
import { parentPort } from 'node:worker_threads';
import type { Kernel } from '../../../kernel/kernel.js';
import type { LogFields, Logger } from '../../../report/logger.js';
import { type ParentPort, parentProcess } from './parent-process.js';
import { kernelOf, type RuntimeSettings } from '../../../kernel/runtime.js';
import type { ThreadMessage } from './messages.js';

/** How long a thread must have had no message before it may say that it is idle. */
const LINGER = 20;

let port: ParentPort;

/** Sets up the default runtime of a thread or an OS process that Whitebeam started. */
export function settleIn(settings: RuntimeSettings): Kernel {
  port = (parentPort as ParentPort | null) ?? parentProcess();
  const forward = (level: keyof Logger) => (fields: LogFields, message: string) =>
    tellParent({ type: 'log', level, fields, message });
  const kernel = kernelOf();
  const logger = { error: forward('error'), warn: forward('warn'), info: forward('info') };
  kernel.runtime.configure({ ...settings, logger });
  return kernel;
}

export function tellParent(message: unknown): void {
  port.postMessage(message);
}

/**
 * Takes the parent's messages. The port holds the thread open only once nothing else does, which is how the thread
 * learns that it is idle and can tell its parent.
 */
export function listenToParent<Note extends { type: string }>(
  onMessage: (message: ThreadMessage<Note>) => void,
  onEnd: (reason: string) => Promise<void>,
): void {
  let received = 0;
  let lingering = false;
  const linger = (before: number): void => {
    lingering = before !== received;
    if (lingering) setTimeout(linger, LINGER, received);
  };
  port.on('message', (incoming) => {
    const message = incoming as ThreadMessage<Note> | { type: 'end'; reason: string };
    received++;
    if (!lingering) {
      port.unref();
      linger(-1);
    }
    if (Array.isArray(message) || message.type !== 'end') return onMessage(message as ThreadMessage<Note>);
    tellParent({ type: 'ending' });
    void onEnd((message as { reason: string }).reason).then(exitThread);
  });
  port.unref();
  process.on('beforeExit', () => {
    port.ref();
    tellParent({ type: 'idle', received });
  });
}

/** Ends this thread, once what it has printed has reached its parent. */
export function exitThread(): void {
  const exit = (): void => void process.stdout.write('', () => process.stderr.write('', () => process.exit(0)));
  if (port.drain) port.drain(exit);
  else exit();
}
