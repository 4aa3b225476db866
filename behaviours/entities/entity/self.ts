import { WhitebeamError } from '../../../runtime/base/errors.js';
import { checkValue, type Rule } from '../../../runtime/base/validate.js';
import type { Process } from '../../../runtime/lifecycle/process.js';
import { processOf, ProcessSelf } from '../../../runtime/process/process-self.js';
import { idRule } from '../rules.js';
import type { EntitySelf } from '../types.js';
import type { Activation } from './activation.js';
import type { Turn } from './turn.js';

const MAX_REMINDERS = 1000;

/** The one implementation of {@link EntitySelf}, which documents it. */
export class ActivationSelf extends ProcessSelf implements EntitySelf {
  readonly #activation: Activation;

  constructor(process: Process, activation: Activation) {
    super(process);
    this.#activation = activation;
  }

  get key(): string {
    return this.#activation.key;
  }

  setReminder(name: string, at: number | Date): void {
    checkValue('setReminder: the name', name, idRule);
    checkValue('setReminder: the time', at, instantRule);
    const turn = this.#turn('setReminder');
    if (this.#activation.code.handleReminder === undefined) {
      throw new WhitebeamError('badarg', `setReminder needs a handleReminder in the entity's definition`);
    }
    if (turn?.reminders?.size === MAX_REMINDERS && !turn.reminders.has(name)) {
      throw new WhitebeamError('badarg', `setReminder: an entity can have ${MAX_REMINDERS} reminders at most`);
    }
    turn?.setReminder(name, Math.max(0, Number(at)));
  }

  clearReminder(name: string): boolean {
    checkValue('clearReminder: the name', name, idRule);
    const turn = this.#turn('clearReminder');
    if (!turn?.reminders?.has(name)) return false;
    turn.setReminder(name, undefined);
    return true;
  }

  getReminder(name: string): number | undefined {
    const { turn, ledger } = this.#activation;
    return (turn ?? ledger!.record).reminders?.get(name)?.at;
  }

  delete(): void {
    const turn = this.#turn('delete');
    if (turn !== undefined) turn.deletes = true;
  }

  /** What a process that has ended does has no effect, and must not reach the turn of its successor. */
  #turn(method: string): Turn | undefined {
    if (!processOf(this).alive) return undefined;
    const { turn } = this.#activation;
    if (turn !== undefined) return turn;
    throw new WhitebeamError('badarg', `${method} can be used only while the entity is handling a message`);
  }
}

const instantRule: Rule = {
  expected: 'a Date, or milliseconds since 1970',
  test: (value) => (typeof value === 'number' || value instanceof Date) && Number.isFinite(Number(value)),
};
