import { CALL, CAST, type Envelope, envelope, INFO, INTERNAL } from '../../runtime/messaging/envelope.js';
import type { From } from '../../runtime/messaging/messages.js';
import { badArgument } from '../../runtime/base/validate.js';

/** A timeout that has lapsed. `name` is set for a named one. */
export interface TimeoutEvent {
  readonly type: 'timeout' | 'state_timeout' | 'named_timeout';
  readonly name?: string;
  readonly content: unknown;
}

/** Anything that can happen to a state machine, as `handleEvent` gets it and as `insert` takes it. */
export type MachineEvent =
  | { readonly type: 'call'; readonly name: string; readonly argument?: unknown; readonly from: From }
  | { readonly type: 'cast' | 'internal'; readonly name: string; readonly argument?: unknown }
  | { readonly type: 'info'; readonly message: unknown }
  | TimeoutEvent;

/**
 * Inside the machine an event stays the envelope that it came in, so a cast costs no second object. Internal events
 * and timeouts are INTERNAL envelopes around a {@link MachineEvent}.
 */
export function eventOf(item: Envelope): MachineEvent {
  if (item.kind === CALL) return { type: 'call', name: item.name, argument: item.body, from: item as Envelope & From };
  if (item.kind === CAST) return { type: 'cast', name: item.name, argument: item.body };
  return item.kind === INTERNAL ? (item.body as MachineEvent) : { type: 'info', message: item.body };
}

export function envelopeOf(event: MachineEvent): Envelope {
  switch (event?.type) {
    case 'call': {
      const { from } = event;
      const call: Envelope & From = {
        ...envelope(CALL, event.argument, event.name),
        pid: from.pid,
        get waiting() {
          return from.waiting;
        },
        reply: (value) => from.reply(value),
      };
      return call;
    }
    case 'cast':
      return envelope(CAST, event.argument, event.name);
    case 'info':
      return envelope(INFO, event.message);
    case 'internal':
    case 'timeout':
    case 'state_timeout':
    case 'named_timeout':
      return envelope(INTERNAL, event);
    default:
      throw badArgument('An inserted event', "an event such as { type: 'internal', name, argument }", event);
  }
}
