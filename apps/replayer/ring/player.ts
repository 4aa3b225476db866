import type { Clock, Self } from '../../../index.js';
import { describeError } from '../../../support/cli/errors.js';
import { type Connection, Engine, type Failure } from '../../../support/traffic/index.js';
import type { ReplayerConfig } from '../config.js';
import { Cursor, FRAME_HEAD, type Spool } from '../merge/spool.js';
import { decodeRequest } from '../tasks/format.js';
import type { HttpRequest, LoggedRequest, RpcRequest } from '../tasks/task.js';
import { withoutQuery } from '../tasks/url.js';
import { Outbox, type Outcome } from './outbox.js';
import { Outgoing } from './outgoing.js';
import { ANSWERED, type Pace, type Terms } from './protocol.js';
import { replayRpc } from './rpc.js';
import { Schedule } from './schedule.js';

/** How many requests are handled before the event loop has a turn. */
const BURST = 500;
/** How long a stopped replay waits for the replies that are due. */
const GRACE = 1000;

/** A request under way. */
interface Flight {
  label: string;
  recorded: number;
  begin: number;
  lateness: number;
  connection: Connection | undefined;
}

/** One replay of a node's share. Requests that wait for the pool stay on disk, so a slow target costs no memory. */
export class Player {
  readonly #self: Self;
  readonly #clock: Clock;
  readonly #terms: Terms;
  readonly #config: ReplayerConfig;
  readonly #cursor: Cursor;
  readonly #engine: Engine;
  readonly #outgoing: Outgoing;
  readonly #outbox: Outbox;
  readonly #flights = new Set<Flight>();
  readonly #idle: Connection[] = [];
  readonly #wake: () => void;
  #schedule: Schedule | undefined;
  #start = 0;
  #workers = 0;
  #cancelWake: (() => void) | undefined;
  #state: 'playing' | 'halting' | 'ended' = 'playing';

  constructor(self: Self, spool: Spool, terms: Terms, config: ReplayerConfig) {
    this.#self = self;
    this.#clock = self.runtime.clock;
    this.#terms = terms;
    this.#config = config;
    this.#cursor = new Cursor(spool, 0, spool.size, 2 ** 16);
    this.#engine = new Engine({ clock: this.#clock, timeout: terms.timeout, insecure: terms.insecure, ca: terms.ca });
    this.#outgoing = new Outgoing(terms);
    this.#outbox = new Outbox(self, terms);
    this.#wake = self.guard(() => {
      this.#cancelWake = undefined;
      this.#pump();
    });
  }

  /** The first pace starts the replay. */
  setPace({ speed, workers }: Pace): void {
    if (this.#state !== 'playing') return;
    const now = this.#clock.monotonic();
    if (this.#schedule === undefined) this.#schedule = new Schedule((this.#start = now), speed);
    else if (this.#cursor.time < Infinity)
      this.#schedule.changeSpeed(speed, now, this.#cursor.time - this.#terms.origin);
    this.#workers = workers;
    for (const spare of this.#idle.splice(Math.max(0, workers - this.#flights.size))) spare.close();
    this.#cancelWake?.();
    this.#wake();
  }

  /** Sends no more, and ends when the replies are in or the grace is over. */
  halt(): void {
    if (this.#state !== 'playing') return;
    this.#state = 'halting';
    this.#cancelWake?.();
    const giveUp = (): void => {
      for (const flight of [...this.#flights]) {
        flight.connection?.close();
        this.#land(
          flight,
          this.#outcome(flight, { cause: 'stopped', message: 'the replay was stopped before the reply' }),
        );
      }
    };
    this.#cancelWake = this.#clock.wake(GRACE, this.#self.guard(giveUp), true);
    this.#pump();
  }

  /** Frees everything, and tells no one. */
  close(): void {
    this.#state = 'ended';
    this.#cancelWake?.();
    for (const connection of this.#idle.splice(0)) connection.close();
    for (const flight of this.#flights) flight.connection?.close();
    this.#flights.clear();
  }

  #pump(): void {
    const cursor = this.#cursor;
    for (let count = 0; this.#state === 'playing' && cursor.time < Infinity; count++) {
      const schedule = this.#schedule!;
      const isFull = this.#flights.size >= this.#workers;
      if (isFull && (!this.#terms.drop || schedule.isFlatOut)) return;
      const now = this.#clock.monotonic();
      const lateness = now - schedule.dueAt(cursor.time - this.#terms.origin);
      if (lateness < 0 || count >= BURST) {
        this.#cancelWake ??= this.#clock.wake(Math.max(0, -lateness), this.#wake, true);
        return;
      }
      if (isFull) this.#outbox.drop();
      else
        this.#send(
          decodeRequest(JSON.parse(cursor.frame().toString('utf8', FRAME_HEAD))),
          now,
          schedule.isFlatOut ? -1 : lateness,
        );
      cursor.advance();
    }
    if (this.#flights.size > 0 || this.#state === 'ended') return;
    this.close();
    this.#outbox.flush(true);
  }

  #send(request: LoggedRequest, begin: number, lateness: number): void {
    const recorded = request.type === 'http' ? (request.status ?? 0) : 0;
    const flight: Flight = { label: labelOf(request), recorded, begin, lateness, connection: undefined };
    this.#flights.add(flight);
    if (request.type === 'http') this.#sendHttp(request, flight);
    else this.#sendRpc(request, flight);
  }

  #sendHttp(request: HttpRequest, flight: Flight): void {
    try {
      const prepared = this.#outgoing.prepare(request, this.#clock.now());
      flight.connection = this.#idle.pop() ?? this.#engine.connection();
      flight.connection.send(prepared, (exchange) => this.#landed(flight, exchange));
    } catch (error) {
      this.#record(flight, this.#outcome(flight, failureOf(error)));
    }
  }

  #sendRpc(request: RpcRequest, flight: Flight): void {
    replayRpc(request, this.#terms, this.#config).then(
      () => this.#landed(flight, this.#outcome(flight, undefined)),
      (error: unknown) => this.#landed(flight, this.#outcome(flight, failureOf(error))),
    );
  }

  /** For callbacks, which must not throw. */
  #landed(flight: Flight, outcome: Outcome): void {
    try {
      this.#land(flight, outcome);
    } catch (error) {
      this.#self.exit(this.#self.pid, error);
    }
  }

  #land(flight: Flight, outcome: Outcome): void {
    if (!this.#flights.has(flight)) return;
    this.#record(flight, outcome);
    this.#pump();
  }

  #record(flight: Flight, outcome: Outcome): void {
    const { connection } = flight;
    this.#flights.delete(flight);
    if (connection && this.#idle.length + this.#flights.size < this.#workers) this.#idle.push(connection);
    else connection?.close();
    this.#outbox.add(flight.label, flight.recorded, this.#start, flight.lateness, outcome);
  }

  #outcome({ begin }: Flight, failure: Failure | undefined): Outcome {
    const status = failure === undefined || failure.cause === 'error_reply' ? ANSWERED : 0;
    return { begin, end: this.#clock.monotonic(), status, bytes: 0, failure };
  }
}

/** What a request is counted under. A query or a password in it may be secret. */
function labelOf(request: LoggedRequest): string {
  if (request.type === 'rpc') return `rpc ${request.module}:${request.function}/${request.args.length}`;
  const { method, url } = request;
  const path = url.startsWith('/') ? url : url.replace(/^\w+:\/\/[^/?#]*/, '');
  return `${method} ${withoutQuery(path).slice(0, 200) || '/'}`;
}

function failureOf(error: unknown): Failure {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return { cause: typeof code === 'string' ? code : 'badrpc', message: describeError(error).slice(0, 300) };
}
