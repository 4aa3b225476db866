import { Exchange, type Failure, headerValues, rawResponse } from '../../../support/http/index.js';
import { latencyOf, NOTABLY_LATE } from '../../../support/traffic/index.js';
import type { ReportType } from '../extensions.js';
import { Jar } from '../plan/jar.js';
import { createOutgoing, type Outgoing, redirectOf } from '../plan/outgoing.js';
import type { Plan } from '../plan/plan.js';
import { Scope } from '../plan/scope.js';
import type { Step } from '../plan/steps.js';
import { capture, runScript, verify } from './checks.js';
import type { FarmerContext, Work } from './farmer-context.js';

/** One run of a profile by one farmer, with its cookies, variables and report. */
export class ProfileRun {
  readonly #farmer: FarmerContext;
  readonly #plan: Plan;
  readonly #scope: Scope;
  readonly #report: ReturnType<ReportType> | undefined;
  #jar: Jar | undefined;
  /** Whether every request so far belonged to the warm-up, of which a report hears nothing. */
  #isAllWarmup: boolean;

  constructor(farmer: FarmerContext, plan: Plan) {
    this.#farmer = farmer;
    this.#plan = plan;
    this.#scope = new Scope(plan, farmer.random);
    this.#report = plan.report?.((line) => farmer.worker.output.write(`${line}\n`));
    this.#isAllWarmup = farmer.worker.settings.warmup > 0;
  }

  *run(): Work {
    const farmer = this.#farmer;
    const { schedule, settings, output } = farmer.worker;
    const { count = 1, loop, postprocess, reportStats } = this.#plan.profile;
    const steps = this.#scope.bindSequences();
    const random = (): number => farmer.random.fraction();
    let previous: Step | undefined;
    /** Set while this farmer has a turn. */
    let due: number | undefined;
    /** Set while its request is under way: when, since the start, it began to wait. */
    let waitingSince: number | undefined;
    try {
      for (let pass = 0, before = -1; pass < count && before < farmer.requests; pass++) {
        before = farmer.requests;
        for (const step of this.#plan.order(steps, random)) {
          // Taken only now that another request is known to follow.
          if (previous?.spec.postdelay) yield* farmer.pause(previous.spec.postdelay, previous.spec.postdelayPrecision);
          previous = step;
          const outgoing = createOutgoing(step, this.#plan, this.#scope, this.#jar);
          if (step.spec.predelay) yield* farmer.pause(step.spec.predelay, step.spec.predelayPrecision);
          if (output.isBackedUp) yield* farmer.waitForOutput();

          due = schedule.takeTurn();
          // With no turn left it has only to wait for the end of the run, which the worker brings about.
          if (due === undefined) return yield* idle();
          if (settings.rate !== undefined) yield* this.#waitUntil(due);
          if (schedule.isInterrupted) return;

          farmer.requests++;
          schedule.inFlight++;
          waitingSince = settings.rate === undefined ? schedule.elapsed : due;
          let exchange = outgoing.request
            ? ((yield farmer.client.send(outgoing.request, farmer.resume)) as Exchange)
            : yield* this.#refuse(outgoing.failure);
          this.#storeCookies(outgoing, exchange);
          if (settings.maxRedirects > 0) exchange = yield* this.#followRedirects(outgoing, exchange);
          const isInspected = postprocess !== false && (step.pattern ?? step.script) !== undefined;
          const flaw = exchange.failure ?? (isInspected ? yield* this.#inspect(step, exchange) : undefined);
          schedule.inFlight--;
          waitingSince = undefined;
          this.#conclude(step, outgoing, exchange, flaw, due);
          exchange.release();
          due = undefined;
          schedule.endTurn();
          if (loop === false) return;
          // What follows may depend on what was to be captured or checked.
          if (isInspected && flaw !== undefined) break;
        }
      }
    } finally {
      if (waitingSince !== undefined) this.#abandon(due!, waitingSince);
      if (due !== undefined) schedule.endTurn();
      farmer.client.hangUp();
      if (reportStats !== false && !this.#isAllWarmup) this.#report?.end?.();
    }
  }

  /** Waits until a request is due, and notes whose fault it is if that has passed. */
  *#waitUntil(due: number): Work {
    const { schedule, settings, counts } = this.#farmer.worker;
    const early = due - schedule.elapsed;
    if (early > 0) yield* this.#farmer.sleep(early);
    if (due < settings.warmup || schedule.elapsed - due <= NOTABLY_LATE) return;
    counts[early > 0 ? 'lateForThread' : 'lateForFarmers']++;
  }

  /** Stands for a request that could not be made. It gives way, as a real one would. */
  *#refuse(failure: Failure): Work<Exchange> {
    yield void setImmediate(this.#farmer.resume);
    const now = this.#farmer.worker.clock.monotonic();
    return new Exchange(now).finish(now, failure);
  }

  /** A chain counts as one request, as it does for a user: it begins with the first, and has the last one's response. */
  *#followRedirects(outgoing: Outgoing, first: Exchange): Work<Exchange> {
    const { client, resume, worker } = this.#farmer;
    const { maxRedirects } = worker.settings;
    let [last, bytes] = [first, first.bytes];
    for (let hops = 0, next; (next = redirectOf(outgoing, last, this.#plan, this.#jar)); hops++) {
      if (hops === maxRedirects || next.request === undefined) {
        last.failure = next.failure ?? { cause: 'too_many_redirects', message: `more than ${maxRedirects} redirects` };
        break;
      }
      worker.counts.redirects++;
      outgoing = next;
      last = (yield client.send(next.request, resume)) as Exchange;
      bytes += last.bytes;
      this.#storeCookies(next, last);
    }
    const { begin, connected, written, firstByte, hasOpened } = first;
    return Object.assign(last, { begin, connected, written, firstByte, hasOpened, bytes });
  }

  *#inspect(step: Step, exchange: Exchange): Work<Failure | undefined> {
    const farmer = this.#farmer;
    const response = rawResponse(exchange);
    const miss = capture(step, response, this.#scope);
    if (miss !== undefined || step.script === undefined) return miss;
    return (yield void runScript(step.script, response, farmer).then(farmer.resume)) as Failure | undefined;
  }

  #storeCookies(outgoing: Outgoing, { headers }: Exchange): void {
    if (headers.length === 0 || outgoing.request === undefined || this.#plan.profile.postprocess === false) return;
    const cookies = headerValues(headers, 'set-cookie');
    if (cookies.length > 0) (this.#jar ??= new Jar()).store(cookies, outgoing.siteUrl);
  }

  #abandon(due: number, waitingSince: number): void {
    const { schedule, settings, statistics, counts } = this.#farmer.worker;
    schedule.inFlight--;
    if (due < settings.warmup) return;
    counts.abandoned++;
    statistics.recordUnanswered(schedule.elapsed - waitingSince);
  }

  #conclude(step: Step, { address }: Outgoing, exchange: Exchange, flaw: Failure | undefined, due: number): void {
    const { worker, id } = this.#farmer;
    const { schedule, settings, counts, epoch } = worker;
    const { begin, connected, written, firstByte, end, status, bytes } = exchange;
    const failure = exchange.failure ?? verify(exchange, address.shown, this.#plan.verifier) ?? flaw;
    if (due < settings.warmup) {
      counts.warmupRequests++;
      if (failure !== undefined) counts.warmupFailures++;
      return;
    }
    this.#isAllWarmup = false;
    const lateness = settings.rate === undefined ? undefined : begin - schedule.start - due;
    worker.statistics.record({
      url: address.group,
      at: end - schedule.start - settings.warmup,
      latency: latencyOf(end - begin, lateness),
      lateness,
      connect: exchange.hasOpened ? connected - begin : undefined,
      firstByte: status > 0 ? firstByte - written : undefined,
      status,
      bytes,
      failure,
    });
    this.#report?.request?.({
      ok: failure === undefined,
      url: address.shown,
      method: step.method,
      status,
      cause: failure?.cause,
      farmer: id,
      begin: microseconds(epoch + begin),
      connect: microseconds(epoch + connected),
      write: microseconds(epoch + written),
      read: microseconds(epoch + end),
      close: microseconds(epoch + worker.clock.monotonic()),
    });
  }
}

function* idle(): Work {
  yield;
}

function microseconds(milliseconds: number): number {
  return Math.round(milliseconds * 1000);
}
