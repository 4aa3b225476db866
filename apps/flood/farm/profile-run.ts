import { Exchange, type Failure, headerValues, rawResponse } from '../../../support/traffic/index.js';
import type { ReportType } from '../extensions.js';
import { Jar } from '../plan/jar.js';
import { createOutgoing, type Outgoing } from '../plan/outgoing.js';
import type { Plan } from '../plan/plan.js';
import { Scope } from '../plan/scope.js';
import type { Step } from '../plan/steps.js';
import type { Hand, Work } from './hand.js';
import { capture, runScript, verify } from './judge.js';

/** One run of a profile by one farmer, with its cookies, variables and report. */
export class ProfileRun {
  readonly #hand: Hand;
  readonly #plan: Plan;
  readonly #scope: Scope;
  readonly #report: ReturnType<ReportType> | undefined;
  #jar: Jar | undefined;

  constructor(hand: Hand, plan: Plan) {
    this.#hand = hand;
    this.#plan = plan;
    this.#scope = new Scope(plan, hand.random);
    this.#report = plan.report?.((line) => hand.shift.write(`${line}\n`));
  }

  *run(): Work {
    const hand = this.#hand;
    const { shift } = hand;
    const { count = 1, loop, postprocess, reportStats } = this.#plan.profile;
    const steps = this.#scope.bindSequences();
    const random = (): number => hand.random.fraction();
    let previous: Step | undefined;
    let hasTurn = false;
    try {
      for (let pass = 0, before = -1; pass < count && before < hand.requests; pass++) {
        before = hand.requests;
        for (const step of this.#plan.order(steps, random)) {
          // Taken only now that another request is known to follow.
          if (previous?.spec.postdelay) yield* hand.pause(previous.spec.postdelay, previous.spec.postdelayPrecision);
          previous = step;
          const outgoing = createOutgoing(step, this.#plan, this.#scope, this.#jar);
          if (step.spec.predelay) yield* hand.pause(step.spec.predelay, step.spec.predelayPrecision);
          if (shift.isBackedUp) yield shift.hold(hand.resume);

          const due = shift.takeTurn();
          // With no turn left it has only to wait for the end of the run, which the foreman brings about.
          if (due === undefined) return yield* idle();
          hasTurn = true;
          const early = shift.terms.rate === undefined ? 0 : due - shift.clock.monotonic();
          if (early > 0) yield* hand.sleep(early);
          if (shift.isInterrupted) return;

          hand.requests++;
          shift.inFlight++;
          const exchange = outgoing.request
            ? ((yield hand.connection.send(outgoing.request, hand.resume)) as Exchange)
            : yield* this.#refuse(outgoing.failure);
          const isInspected = postprocess !== false && (step.pattern ?? step.script) !== undefined;
          const flaw = exchange.failure ?? (isInspected ? yield* this.#inspect(step, exchange) : undefined);
          shift.inFlight--;
          this.#conclude(step, outgoing, exchange, flaw, due);
          exchange.release();
          hasTurn = false;
          shift.endTurn();
          if (loop === false) return;
          // What follows may depend on what was to be captured or checked.
          if (isInspected && flaw !== undefined) break;
        }
      }
    } finally {
      if (hasTurn) shift.endTurn();
      hand.connection.hangUp();
      if (reportStats !== false) this.#report?.end?.();
    }
  }

  /** Stands for a request that could not be made. It gives way, as a real one would. */
  *#refuse(failure: Failure): Work<Exchange> {
    yield void setImmediate(this.#hand.resume);
    const now = this.#hand.shift.clock.monotonic();
    return Object.assign(new Exchange(now), { connected: now, written: now, end: now, failure });
  }

  *#inspect(step: Step, exchange: Exchange): Work<Failure | undefined> {
    const response = rawResponse(exchange);
    const miss = capture(step, response, this.#scope);
    if (miss !== undefined || step.script === undefined) return miss;
    return (yield void runScript(step.script, response, this.#hand).then(this.#hand.resume)) as Failure | undefined;
  }

  #conclude(step: Step, outgoing: Outgoing, exchange: Exchange, flaw: Failure | undefined, due: number): void {
    const { shift, id } = this.#hand;
    const { begin, end, status, bytes } = exchange;
    const { shown, group } = outgoing.address;
    if (outgoing.request && this.#plan.profile.postprocess !== false) {
      const cookies = headerValues(exchange, 'set-cookie');
      if (cookies.length > 0) (this.#jar ??= new Jar()).store(cookies, outgoing.address);
    }
    const failure = exchange.failure ?? verify(exchange, shown, this.#plan.verifier) ?? flaw;
    const lateness = shift.terms.rate === undefined ? undefined : begin - due;
    const latency = end - begin + (lateness ?? 0);
    shift.statistics.record({ url: group, at: end - shift.start, latency, lateness, status, bytes, failure });

    this.#report?.request?.({
      ok: failure === undefined,
      url: shown,
      method: step.method,
      status,
      cause: failure?.cause,
      farmer: id,
      begin: microseconds(shift.epoch + begin),
      connect: microseconds(shift.epoch + exchange.connected),
      write: microseconds(shift.epoch + exchange.written),
      read: microseconds(shift.epoch + end),
      close: microseconds(shift.epoch + shift.clock.monotonic()),
    });
  }
}

function* idle(): Work {
  yield;
}

function microseconds(milliseconds: number): number {
  return Math.round(milliseconds * 1000);
}
