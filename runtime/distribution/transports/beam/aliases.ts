import { envelope, INFO } from '../../../messaging/envelope.js';
import { endpointOf, type Pid } from '../../../identity/pid.js';
import { Decoder } from '../../codecs/terms/decode.js';
import * as tag from '../../codecs/terms/tags.js';
import { atom, ImproperList, Opaque } from '../../codecs/terms/types.js';
import type { Network } from '../../membership/network.js';

/** The name under which a message for an alias waits for its connection. Its body is `[alias, message]`. */
export const TO_ALIAS = '$alias';

const ALIAS = atom('alias');

export function sendTo(network: Network, to: Pid | Opaque, message: unknown): void {
  if (!(to instanceof Opaque)) return void endpointOf(to).post(envelope(INFO, message));
  network.connect(nodeOfReference(to))?.send({ op: 'send', to: TO_ALIAS, body: [to, message] });
}

export function nodeOfReference({ bytes }: Opaque): string {
  return String(new Decoder(bytes, bytes[0] === tag.REFERENCE ? 1 : 3, 0).next());
}

/** The tag of a call whose reply is to go to `alias`. */
export function tagFor(alias: Opaque): ImproperList {
  return new ImproperList([ALIAS], alias);
}

/** The alias in the tag of a call: `[alias | Alias]`, or `[[alias | Alias] | Ref]` in a `multi_call`. */
export function aliasIn(callTag: unknown): Opaque | undefined {
  if (!(callTag instanceof ImproperList)) return undefined;
  const [head] = callTag.elements;
  const holder = head instanceof ImproperList ? head : callTag;
  return holder.elements[0] === ALIAS && holder.tail instanceof Opaque ? holder.tail : undefined;
}
