/** How a trace crosses with a call or a cast: as the headers that the SDK's propagator writes and reads. */
import { AsyncResource } from 'node:async_hooks';
import type { Kernel } from '../../kernel/kernel.js';
import type { Envelope } from '../../messaging/envelope.js';

/** The headers for the trace that a call or a cast was made in, if there is one. */
export function traceOf({ openTelemetry: api }: Kernel, { context }: Envelope): object | undefined {
  if (api === undefined || context === undefined) return undefined;
  const headers: Record<string, string> = {};
  context.runInAsyncScope(() => api.propagation.inject(api.context.active(), headers));
  return Object.keys(headers).length > 0 ? headers : undefined;
}

/** The context for what has arrived with these headers. With none it has no trace, whoever opened the socket. */
export function contextFor({ openTelemetry: api }: Kernel, headers: unknown): AsyncResource | undefined {
  if (api === undefined) return undefined;
  const context = api.propagation.extract(api.ROOT_CONTEXT, (headers ?? {}) as Record<string, string>);
  return api.context.with(context, () => new AsyncResource('WhitebeamRemote')) as AsyncResource;
}
