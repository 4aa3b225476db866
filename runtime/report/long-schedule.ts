import { clip } from '../base/errors.js';
import type { Process } from '../lifecycle/process.js';
import { channels } from './channels.js';
import { pathTo, showValue } from './crash.js';

/** A step in which one process kept the event loop for longer than the runtime's `longSchedule`. */
export interface LongStep {
  /** How long it took, in milliseconds. */
  duration: number;
  /** When it ended, in milliseconds since 1970. */
  at: number;
  /** The message that the process was working on, as text and after its redaction hook. */
  message: string | undefined;
}

/** Says that a step ran long. The scheduler is in the middle of a drain, so the user's hooks and logger run later. */
export function reportLongStep(process: Process, time: number, inHand: { message: unknown } | undefined): void {
  const { kernel, pid, name, label, program } = process;
  const [path, title, duration] = [pathTo(process), clip(process.toString(), 200), Math.round(time)];
  const at = kernel.clock.now();
  kernel.scheduler.afterTurn(() => {
    const message =
      inHand && showValue(program?.redactMessage ? program.redactMessage(inHand.message) : inHand.message);
    process.more.longStep = { duration, at, message };
    kernel.longSteps++;
    channels.longSchedule.publish({ runtime: kernel.runtime, pid, name, label, path, duration, message });
    kernel.reporter.log('warn', () => [
      {
        event: 'long_schedule',
        processId: pid.toString(),
        process: name ?? label,
        path,
        duration,
        lastMessage: message,
      },
      [
        `The ${program?.kind ?? 'process'} ${title} blocked the event loop for ${duration} ms`,
        ...(path.length > 0 ? [`under: ${path.join(' > ')}`] : []),
        ...(message === undefined ? [] : [`message: ${message}`]),
      ].join('\n  '),
    ]);
  });
}
