import type { Rule } from '../base/validate.js';

/** The structured part of a log entry. `event` says which kind it is. */
export interface LogFields {
  readonly event: string;
  readonly [field: string]: unknown;
}

/** Where a runtime's reports go. `message` is complete in itself. The shape is pino's. */
export interface Logger {
  error(fields: LogFields, message: string): void;
  warn(fields: LogFields, message: string): void;
  info(fields: LogFields, message: string): void;
}

/** Writes errors and warnings to standard error, and leaves progress out. */
export const consoleLogger: Logger = {
  error: (_fields, message) => console.error('%s', message),
  warn: (_fields, message) => console.error('%s', message),
  info() {},
};

export const silentLogger: Logger = { error() {}, warn() {}, info() {} };

export const loggerRule: Rule = {
  expected: 'false, or a logger with the methods error, warn and info',
  test: (value) =>
    value === false ||
    (['error', 'warn', 'info'] as const).every((key) => typeof (value as Logger)?.[key] === 'function'),
};
