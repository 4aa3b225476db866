import type { Rule } from '../base/validate.js';

/** The part of the module `@opentelemetry/api` that is used. Whitebeam is handed it, and never loads it. */
export interface OpenTelemetryApi {
  readonly ROOT_CONTEXT: unknown;
  readonly context: {
    active(): unknown;
    with(context: unknown, callback: () => unknown): unknown;
  };
  readonly propagation: {
    inject(context: unknown, carrier: Record<string, string>): void;
    extract(context: unknown, carrier: Record<string, string>): unknown;
  };
}

export const openTelemetryRule: Rule = {
  expected: "the module from `import * as api from '@opentelemetry/api'`",
  test(value) {
    const api = value as Partial<OpenTelemetryApi> | null;
    return (
      typeof api?.context?.with === 'function' && typeof api.propagation?.inject === 'function' && 'ROOT_CONTEXT' in api
    );
  },
};
