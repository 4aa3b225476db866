import type { NatsConnection, NodeConnectionOptions } from '@nats-io/transport-node';
import { loadCommonJs } from '../../../base/bundling.js';
import { hasCode, summarize, WhitebeamError } from '../../../base/errors.js';

export type ClientModule = typeof import('@nats-io/transport-node');

/** The client's own limit on an attempt to connect. */
const LONGEST_ATTEMPT = 20_000;

export function loadClient(): Promise<ClientModule> {
  return loadCommonJs(async () => {
    try {
      return await import('@nats-io/transport-node');
    } catch (cause) {
      if (!hasCode(cause, 'ERR_MODULE_NOT_FOUND') && !hasCode(cause, 'MODULE_NOT_FOUND')) throw cause;
      throw new WhitebeamError('not_found', 'NATS needs its client: npm install @nats-io/transport-node', { cause });
    }
  });
}

/** Settings under which the client never gives up, and tries again well within a heartbeat. */
export function persistentSettings(heartbeat: number): NodeConnectionOptions {
  const wait = Math.ceil(Math.min(500, heartbeat / 2));
  return {
    maxReconnectAttempts: -1,
    ignoreAuthErrorAbort: true,
    reconnectTimeWait: wait,
    reconnectJitter: Math.ceil(wait / 5),
    reconnectJitterTLS: wait,
  };
}

/**
 * Connects. An attempt on a server that hangs holds up every later reconnection by the client's timeout, so that starts
 * at two heartbeats, and is doubled only if the way to the server proves slower.
 */
export async function openClient(
  nats: ClientModule,
  settings: NodeConnectionOptions,
  heartbeat: number,
): Promise<NatsConnection> {
  for (let timeout = Math.min(Math.max(2 * heartbeat, 400), LONGEST_ATTEMPT); ; timeout *= 2) {
    try {
      return await nats.connect({ timeout, ...settings });
    } catch (cause) {
      if (cause instanceof nats.TimeoutError && !settings.timeout && timeout < LONGEST_ATTEMPT / 3) continue;
      const where = [settings.servers!].flat().map((server) => server.replace(/[^/]*@/, ''));
      throw new WhitebeamError('noconnection', `Cannot connect to NATS at ${where.join(', ')}: ${summarize(cause)}`, {
        cause,
      });
    }
  }
}
