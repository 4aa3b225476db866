import type { Kernel } from '../kernel.js';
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

  constructor(kernel: Kernel, logger: Logger) {
    this.#kernel = kernel;
    this.logger = logger;
  }

  /** Logs an entry if the rate allows. It is composed only then. */
  log(level: keyof Logger, compose: () => [LogFields, string]): void {
    if (this.admit()) this.write(level, ...compose());
  }

  /** Takes one report's share of the rate, if there is any left. */
  admit(): boolean {
    if (this.logger === silentLogger) return false;
    const now = this.#kernel.clock.monotonic();
    if (now >= this.#windowEnd) {
      this.#windowEnd = now + WINDOW;
      this.#logged = 0;
    }
    if (this.#logged++ < BURST) return true;
    if (this.#suppressed++ === 0)
      startTimer(this.#kernel, this.#windowEnd - now, () => this.#confess(), undefined, false);
    return false;
  }

  write(level: keyof Logger, fields: LogFields, message: string): void {
    try {
      this.logger[level](fields, message);
    } catch (error) {
      // A broken logger must neither stop an exit halfway nor lose the report.
      console.error('%s\nThe logger failed on that report:', message, error);
    }
  }

  #confess(): void {
    const count = this.#suppressed;
    this.#suppressed = 0;
    this.write('warn', { event: 'suppressed', count }, `${count} more reports were left out, at ${BURST} a second`);
  }
}
