import { hasCode, summarize } from '../../../runtime/base/errors.js';
import { ignore } from '../../../runtime/base/promises.js';
import { checkCrosses } from '../../../runtime/distribution/codecs/values/pack.js';
import type { Clock } from '../../../runtime/time/clock.js';
import { Message } from '../entity/message.js';
import { EntityError, entityError, type EntityErrorCode } from '../errors.js';
import { type Context, newHolder } from './context.js';
import type { Member, View } from './view.js';

/** What crosses between nodes. Nodes of two releases run side by side, so these may only gain elements. */
type Sent = [kind: 'call' | 'cast', key: string, name: string, argument: unknown, id: string | undefined];
type Answered = ['reply', unknown] | ['error', code: EntityErrorCode, message: string, carrier: Error] | ['bounce'];

/** What became of a message that was sent to another node. */
export type Settlement = Pick<Message, 'resolve' | 'reject' | 'bounce'>;

export interface PeerEvents {
  received(message: Message, epoch: number): void;
  nudged(): void;
  /** A member has fallen silent, answers again, or has gone. */
  changed(): void;
}

/** The other hosts of this definition. Each exposes its functions under the name of its holder. */
export class Peers {
  readonly holder: string;
  readonly #context: Context;
  #connected = new Set<string>();
  readonly #connecting = new Set<string>();
  readonly #events: PeerEvents;
  /** Holders that have been pinged a short while ago, and those that did not answer their last ping. */
  readonly #pinged = new Set<string>();
  readonly #silent = new Set<string>();
  /** Holders that have said farewell. */
  readonly #gone = new Set<string>();

  constructor(context: Context, events: PeerEvents) {
    this.#context = context;
    this.#events = events;
    this.holder = newHolder(context.kernel);
    const { node, self, clock } = context;
    if (node === undefined) return;
    const deliver = (sent: Sent, epoch: number, timeLeft: number): Promise<Answered> =>
      new Promise((answer) => events.received(new Inbound(sent, clock, timeLeft, answer), epoch));
    const farewell = (holder: string): void => (this.#gone.add(holder), events.changed());
    self.defer(node.expose(moduleOf(this.holder), { deliver, nudge: () => events.nudged(), ping: ignore, farewell }));
    node.monitorNodes(self);
  }

  /** Notes which nodes are connected, and connects to those of the members that are not. */
  update({ members }: View): void {
    const { node, lease } = this.#context;
    if (node === undefined) return;
    this.#connected = new Set([node.name, ...node.nodes()]);
    for (const set of [this.#silent, this.#gone]) {
      for (const holder of set) if (!members.some((each) => each.holder === holder)) set.delete(holder);
    }
    for (const { holder, node: name } of members) {
      if (this.#connected.has(name!) && holder !== this.holder) void this.#ping(holder, name!);
      if (name === undefined || this.#connected.has(name) || this.#connecting.has(name)) continue;
      this.#connecting.add(name);
      const done = (): boolean => this.#connecting.delete(name);
      node.connect(name, { timeout: lease }).then(done, done);
    }
  }

  reaches({ holder, node }: Member): boolean {
    if (holder === this.holder) return true;
    return this.#connected.has(node!) && !this.#silent.has(holder) && !this.#gone.has(holder);
  }

  isSilent({ holder }: Member): boolean {
    return this.#silent.has(holder);
  }

  /** The other members that can be reached, and are not leaving. */
  successors({ members }: View): Member[] {
    return members.filter((member) => member.holder !== this.holder && !member.leaving && this.reaches(member));
  }

  /** Has the others look at the store now. It only saves time: they look soon in any case. */
  nudge({ members }: View): void {
    for (const member of members) {
      if (member.holder === this.holder || !this.reaches(member)) continue;
      this.#context.node!.rpc(member.node!, moduleOf(member.holder), 'nudge', [], { timeout: 500 }).catch(ignore);
    }
  }

  /**
   * Has the others send nothing more here, whatever their views say. What they had sent comes before their first answer,
   * and they have had it back by their second, so no message is left in doubt when the node stops.
   */
  async farewell({ members }: View): Promise<void> {
    const others = members.filter((member) => member.holder !== this.holder && this.reaches(member));
    const tell = ({ node, holder }: Member): Promise<unknown> =>
      this.#context.node!.rpc(node!, moduleOf(holder), 'farewell', [this.holder], { timeout: 1000 });
    await Promise.allSettled(others.map((member) => tell(member).then(() => tell(member))));
  }

  send(to: Member, epoch: number, message: Message, timeLeft: number, settlement: Settlement): void {
    const { kind, key, name, argument, id } = message;
    const entity = this.#context.code.name;
    const args = [[kind, key, name, argument, id], epoch, timeLeft];
    this.#context.node!.rpc<Answered>(to.node!, moduleOf(to.holder), 'deliver', args, { timeout: timeLeft }).then(
      (answered) => {
        if (answered[0] === 'reply') return settlement.resolve(answered[1]);
        if (answered[0] === 'bounce') return settlement.bounce();
        const [, code, text, carrier] = answered;
        settlement.reject(
          new EntityError(code, text, { entity, key, ...('cause' in carrier && { cause: carrier.cause }) }),
        );
      },
      (cause) => {
        // The host has ended, so nothing there has seen the message.
        if (hasCode(cause, 'undef')) return settlement.bounce();
        const code = codeFor(cause, argument);
        const what = code === 'outcome_unknown' || code === 'no_reply' ? 'gave no answer from' : 'was not reached on';
        if (code !== 'timeout')
          settlement.reject(entityError(code, entity, key, `${what} ${to.node}: ${summarize(cause)}`, cause));
      },
    );
  }

  /** The cluster may take many leases to notice a link that has gone quiet, so this goes by the lease. */
  async #ping(holder: string, name: string): Promise<void> {
    if (this.#pinged.has(holder)) return;
    const context = this.#context;
    this.#pinged.add(holder);
    const options = { timeout: Math.max(context.lease / 2, 250) };
    const answered = await context.node!.rpc(name, moduleOf(holder), 'ping', [], options).then(
      () => true,
      (error) => !hasCode(error, 'timeout') && !hasCode(error, 'undef'),
    );
    context.after(context.period / 2, () => this.#pinged.delete(holder));
    if (answered !== this.#silent.has(holder) || !context.process.alive) return;
    if (answered) this.#silent.delete(holder);
    else this.#silent.add(holder);
    this.#events.changed();
  }
}

/** A message from another node. Its deadline is taken anew, since the two clocks have nothing in common. */
class Inbound extends Message {
  readonly #clock: Clock;
  readonly #deadline: number;
  readonly #answer: (answered: Answered) => void;

  constructor(sent: Sent, clock: Clock, timeLeft: number, answer: (answered: Answered) => void) {
    super(sent[0], sent[1], sent[2], sent[3], sent[4]);
    this.#clock = clock;
    this.#deadline = clock.monotonic() + timeLeft;
    this.#answer = answer;
  }

  override get waiting(): boolean {
    return this.#clock.monotonic() < this.#deadline;
  }

  override resolve(value: unknown): void {
    this.#answer(['reply', value]);
  }

  /** The cause goes inside the error, where what cannot cross becomes text. */
  override reject(error: EntityError): void {
    this.#answer(['error', error.code, error.message, error]);
  }

  override bounce(): void {
    this.#answer(['bounce']);
  }
}

function moduleOf(holder: string): string {
  return `whitebeam_entities_${holder}`;
}

/** Only a full connection and an argument that cannot cross are sure to have stopped the message from leaving. */
function codeFor(error: unknown, argument: unknown): EntityErrorCode {
  if (hasCode(error, 'mailbox_full')) return 'mailbox_full';
  if (hasCode(error, 'timeout')) return 'timeout';
  if (!hasCode(error, 'badarg')) return 'outcome_unknown';
  try {
    checkCrosses('the argument', argument);
    return 'no_reply';
  } catch {
    return 'badarg';
  }
}
