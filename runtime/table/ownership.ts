import { WhitebeamError } from '../base/errors.js';
import { type Kernel, perKernel } from '../kernel/kernel.js';
import type { Claim, Process } from '../lifecycle/process.js';
import { envelope, NOTICE } from '../messaging/envelope.js';
import type { Table, TableTransfer } from './table.js';

/** Who gets a table when its owner ends. One that only keeps it for the owner's successor is not told. */
export interface Heir {
  readonly process: Process;
  readonly data: unknown;
  readonly isTold: boolean;
}

/** The tables of a runtime, oldest first, and those that have names. */
export const tablesOf = perKernel(() => ({ all: new Set<Ownership>(), named: new Map<string, Ownership>() }));

/** Whose a table is, and what becomes of it when that process ends. */
export class Ownership implements Claim {
  readonly kernel: Kernel;
  readonly name: string | undefined;
  table!: Table<unknown, unknown>;
  /** Missing once the table has been deleted. */
  owner: Process | undefined;
  heir: Heir | undefined = undefined;
  /** Its owner has it as its heir, and `claimTable` may take it back. */
  inherited = false;
  /** Lets go of the rows. */
  onEnd!: () => void;
  #whyEnded = '';

  constructor(owner: Process, name: string | undefined) {
    this.kernel = owner.kernel;
    this.name = name;
    this.owner = owner;
  }

  get title(): string {
    return this.name === undefined ? 'The table' : `The table "${this.name}"`;
  }

  begin(): void {
    const { all, named } = tablesOf(this.kernel);
    all.add(this);
    if (this.name !== undefined) named.set(this.name, this);
    this.owner!.claim(this);
  }

  passTo(successor: Process, inherited: boolean): void {
    this.owner!.disclaim(this);
    this.owner = successor;
    this.inherited = inherited;
    successor.claim(this);
  }

  /** Passes the table on, and tells its new owner. */
  transfer(successor: Process, data: unknown, inherited: boolean): void {
    const message: TableTransfer = { type: 'TABLE_TRANSFER', table: this.table, from: this.owner!.pid, data };
    this.passTo(successor, inherited);
    successor.post(envelope(NOTICE, message));
  }

  /** The owner has ended, or its supervisor was killed and its names are wanted. Nobody has heard of it yet. */
  release(): void {
    const { heir, owner } = this;
    if (owner === undefined) return;
    if (heir !== undefined && heir.process.alive && heir.process !== owner) {
      if (heir.isTold) this.transfer(heir.process, heir.data, true);
      else this.passTo(heir.process, true);
    } else if (owner.alive) {
      // It may still need the table in its `terminate`.
      this.#unname();
      owner.claim(this);
    } else {
      this.end(`its owner, ${owner.toString()}, ended`);
    }
  }

  end(why: string): void {
    this.owner?.disclaim(this);
    this.owner = this.heir = undefined;
    this.#whyEnded = why;
    this.#unname();
    tablesOf(this.kernel).all.delete(this);
    this.onEnd();
  }

  gone(): WhitebeamError {
    return new WhitebeamError('badarg', `${this.title} no longer exists, since ${this.#whyEnded}`);
  }

  #unname(): void {
    const { named } = tablesOf(this.kernel);
    if (this.name !== undefined && named.get(this.name) === this) named.delete(this.name);
  }
}
