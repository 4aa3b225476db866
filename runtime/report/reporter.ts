import { safeInspect } from '../base/errors.js';
import { isThenable } from '../base/promises.js';
import { runAs } from '../scheduler/running.js';
import type { Kernel } from '../kernel/kernel.js';
import { startTimer } from '../time/timer.js';
import { type LogFields, type Logger, silentLogger } from './logger.js';

/** The most reports that are logged in one window. */
const BURST = 40;
const WINDOW = 1000;

/** Passes reports to a runtime's logger at a bounded rate, so that a crash loop cannot drown the log or the service. */
export class Reporter {
  logger: Logger;
  readonly #kernel: Kernel;
  #windowEnd = -Infinity;
  #logged = 0;
  #suppressed = 0;
  /** The subjects that have been insisted on in this window. */
  readonly #insisted = new Set<string>();

  constructor(kernel: Kernel, logger: Logger) {
    this.#kernel = kernel;
    this.logger = logger;
  }

  /** Logs an entry if the rate allows. It is composed only then. */
  log(level: keyof Logger, compose: () => [LogFields, string]): void {
    if (this.admit()) this.write(level, ...compose());
  }

  /**
   * Logs an entry that explains an outage or a loss, and so tends to come just after a burst. The first of each
   * `subject` in a window is logged whatever the rate, and only repeats are held to it.
   */
  insist(level: keyof Logger, subject: string, fields: LogFields, message: string): void {
    this.#moveWindow();
    if (this.#insisted.has(subject) && !this.admit()) return;
    this.#insisted.add(subject);
    this.write(level, fields, message);
  }

  /** Takes one report's share of the rate, if there is any left. */
  admit(): boolean {
    if (this.logger === silentLogger) return false;
    const now = this.#moveWindow();
    if (this.#logged++ < BURST) return true;
    if (this.#suppressed++ === 0)
      startTimer(this.#kernel, this.#windowEnd - now, () => this.#confess(), undefined, false);
    return false;
  }

  write(level: keyof Logger, fields: LogFields, message: string): void {
    // A broken logger must neither stop an exit halfway nor lose the report.
    const fallBack = (error: unknown): void =>
      console.error('%s\nThe logger failed on that report: %s', message, safeInspect(error, {}));
    try {
      const result: unknown = runAs(undefined, () => this.logger[level](withAliases(fields, this.logger), message));
      if (isThenable(result)) result.then(undefined, fallBack);
    } catch (error) {
      fallBack(error);
    }
  }

  #moveWindow(): number {
    const now = this.#kernel.clock.monotonic();
    if (now < this.#windowEnd) return now;
    this.#windowEnd = now + WINDOW;
    this.#logged = 0;
    this.#insisted.clear();
    return now;
  }

  #confess(): void {
    const count = this.#suppressed;
    this.#suppressed = 0;
    this.write('warn', { event: 'suppressed', count }, `${count} more reports were left out, at ${BURST} a second`);
  }
}

/**
 * `pid` and `name` repeat `processId` and `application`. pino and bunyan write keys of their own by those names, so for
 * them the two are there to be read but are not listed.
 */
function withAliases(fields: LogFields, logger: Logger): LogFields {
  const enumerable = !('bindings' in logger || 'fields' in logger);
  const alias = (key: string, value: unknown): unknown =>
    Object.defineProperty(fields, key, { value, enumerable, configurable: true, writable: true });
  if ('processId' in fields) alias('pid', fields.processId);
  if ('application' in fields) alias('name', fields.application);
  return fields;
}
