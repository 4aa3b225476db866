import type { Link } from './link.js';

/** Gets the answer's body, or `undefined` if the server knows that no one listens, and the number that was asked with. */
export type OnAnswer = (answer: Uint8Array | undefined, mark: number) => void;

/** Where answers come. The client's own inbox is outside the cluster's subjects, which may be all that a node can use. */
export class Inbox {
  readonly subject: string;
  readonly #link: Link;
  readonly #slots = new Map<number, OnAnswer>();
  #lastSlot = 0;

  constructor(link: Link, owner: string) {
    this.#link = link;
    this.subject = `inbox.${owner}`;
  }

  subscribe(): void {
    this.#link.subscribe(`${this.subject}.>`, ({ subject, data, headers }) => {
      const [slot, mark] = subject.split('.').slice(-2).map(Number);
      this.#slots.get(slot!)?.(headers?.code === 503 ? undefined : data, mark!);
    });
  }

  /** Opens a slot for any number of answers. */
  open(onAnswer: OnAnswer): number {
    this.#slots.set(++this.#lastSlot, onAnswer);
    return this.#lastSlot;
  }

  close(slot: number): void {
    this.#slots.delete(slot);
  }

  /** The subject for the answers to one question. */
  replyTo(slot: number, mark = 0): string {
    return this.#link.subject(`${this.subject}.${slot}.${mark}`);
  }

  /** Asks whether a node has the name. One that says nothing for `timeout` counts as gone. */
  async isTaken(name: string, timeout: number): Promise<boolean> {
    let slot!: number;
    const answer = new Promise((resolve) => (slot = this.open(resolve)));
    this.#link.publish(`name.${name}`, undefined, { reply: this.replyTo(slot) });
    return (await this.#link.during(answer, timeout).finally(() => this.close(slot))) !== undefined;
  }
}
