import type { Clock, Self } from '../../../index.js';
import { describeError } from '../../../support/cli/errors.js';
import { Client, Engine, type Failure, pickConnectOptions } from '../../../support/http/index.js';
import { LoadMeter, NOTABLY_LATE } from '../../../support/traffic/index.js';
import type { ReplayerConfig } from '../config.js';
import type { Spool } from '../merge/spool.js';
import type { HttpRequest, LoggedRequest, RpcRequest } from '../tasks/task.js';
import { withoutQuery } from '../tasks/url.js';
import { ResultBuffer, type Outcome } from './results.js';
import { Outgoing } from './outgoing.js';
import { Playlist } from './playlist.js';
import { ANSWERED, type Pace, type ReplaySettings } from './protocol.js';
import { replayRpc } from './rpc.js';
import { Schedule } from './schedule.js';

/** How many requests are handled before the event loop has a turn. */
const BURST = 500;
/** How long a stopped replay waits for the replies that are due. */
const GRACE = 1000;
/** The most overdue requests that a stop counts, since a loop at a high speed may have any number. */
const MOST_OVERDUE = 1_000_000;

/** A request under way. */
interface PendingRequest {
  label: string;
  recorded: number;
  begin: number;
  lateness: number;
  client: Client | undefined;
}

/** One replay of a node's share. Requests that wait for the pool stay on disk, so a slow target costs no memory. */
export class Player {
  readonly #self: Self;
  readonly #clock: Clock;
  readonly #settings: ReplaySettings;
  readonly #config: ReplayerConfig;
  readonly #playlist: Playlist;
  readonly #engine: Engine;
  readonly #outgoing: Outgoing;
  readonly #results: ResultBuffer;
  readonly #pending = new Set<PendingRequest>();
  readonly #idle: Client[] = [];
  readonly #wake: () => void;
  #schedule: Schedule | undefined;
  #start = 0;
  #workers = 0;
  /** When the pool was last full. What fell due before that is late because of it. */
  #fullAt = -Infinity;
  #cancelWake: (() => void) | undefined;
  #state: 'playing' | 'halting' | 'ended' = 'playing';

  constructor(self: Self, spool: Spool, settings: ReplaySettings, config: ReplayerConfig) {
    this.#self = self;
    this.#clock = self.runtime.clock;
    this.#settings = settings;
    this.#config = config;
    this.#playlist = new Playlist(spool, settings);
    this.#engine = new Engine({ ...pickConnectOptions(settings), clock: this.#clock, timeout: settings.timeout });
    this.#outgoing = new Outgoing(settings, this.#engine.proxy);
    this.#results = new ResultBuffer(self, settings);
    this.#wake = self.guard(() => {
      this.#cancelWake = undefined;
      this.#pump();
    });
  }

  /** The first pace starts the replay. */
  setPace({ speed, workers }: Pace): void {
    if (this.#state !== 'playing') return;
    const now = this.#clock.monotonic();
    if (this.#schedule === undefined) {
      this.#schedule = new Schedule((this.#start = now), speed);
      this.#results.meter = new LoadMeter();
    } else if (this.#playlist.offset < Infinity) {
      this.#schedule.changeSpeed(speed, now, this.#playlist.offset);
    }
    this.#engine.checksPersistence = this.#schedule.isFlatOut;
    if (this.#pending.size >= this.#workers && this.#workers > 0) this.#fullAt = now;
    this.#workers = workers;
    for (const spare of this.#idle.splice(Math.max(0, workers - this.#pending.size))) spare.close();
    this.#cancelWake?.();
    this.#wake();
  }

  /** Sends no more, and ends when the replies are in or the grace is over. */
  halt(): void {
    if (this.#state !== 'playing') return;
    this.#state = 'halting';
    this.#dropOverdue();
    this.#cancelWake?.();
    const giveUp = (): void => {
      for (const sent of [...this.#pending]) {
        sent.client?.close();
        this.#settle(
          sent,
          this.#outcome(sent, { cause: 'stopped', message: 'the replay was stopped before the reply' }),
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
    for (const client of this.#idle.splice(0)) client.close();
    for (const sent of this.#pending) sent.client?.close();
    this.#pending.clear();
  }

  #pump(): void {
    for (let count = 0; this.#state === 'playing'; count++) {
      const now = this.#clock.monotonic();
      const due = this.#nextDue(now);
      if (due === undefined) break;
      const { isFlatOut } = this.#schedule!;
      const isFull = this.#pending.size >= this.#workers;
      if (isFull && (!this.#settings.drop || isFlatOut)) return;
      if (due > now || count >= BURST) {
        this.#cancelWake ??= this.#clock.wake(Math.max(0, due - now), this.#wake, true);
        return;
      }
      if (now - due > NOTABLY_LATE) this.#results.late[due <= this.#fullAt ? 'pool' : 'thread']++;
      if (isFull) this.#results.drop();
      else this.#send(this.#playlist.request(), now, isFlatOut ? -1 : now - due);
      this.#playlist.advance();
    }
    if (this.#pending.size > 0 || this.#state === 'ended') return;
    this.close();
    this.#results.flush(true);
  }

  /** When the next request is due; nothing if the replay has no more. */
  #nextDue(now: number): number | undefined {
    const { offset } = this.#playlist;
    const { warmup = 0, duration = Infinity } = this.#settings;
    if (offset === Infinity) return undefined;
    const due = this.#schedule!.isFlatOut ? now : this.#schedule!.dueAt(offset);
    return due - this.#start < warmup + duration ? due : undefined;
  }

  /** Where a replay has no set length, the controller cannot tell how many were waiting. */
  #dropOverdue(): void {
    if (this.#schedule === undefined || this.#schedule.isFlatOut) return;
    const now = this.#clock.monotonic();
    for (let count = 0; count < MOST_OVERDUE && (this.#nextDue(now) ?? now) < now - NOTABLY_LATE; count++) {
      this.#results.drop();
      this.#playlist.advance();
    }
  }

  #send(request: LoggedRequest, begin: number, lateness: number): void {
    const recorded = request.type === 'http' ? (request.status ?? 0) : 0;
    const sent: PendingRequest = { label: labelOf(request), recorded, begin, lateness, client: undefined };
    this.#pending.add(sent);
    if (request.type === 'http') this.#sendHttp(request, sent);
    else this.#sendRpc(request, sent);
  }

  #sendHttp(request: HttpRequest, sent: PendingRequest): void {
    try {
      const prepared = this.#outgoing.prepare(request, this.#clock.now());
      sent.client = this.#idle.pop() ?? new Client(this.#engine);
      sent.client.send(prepared, (exchange) => this.#settleSafely(sent, exchange));
    } catch (error) {
      this.#record(sent, this.#outcome(sent, failureOf(error)));
    }
  }

  #sendRpc(request: RpcRequest, sent: PendingRequest): void {
    replayRpc(request, this.#settings, this.#config).then(
      () => this.#settleSafely(sent, this.#outcome(sent, undefined)),
      (error: unknown) => this.#settleSafely(sent, this.#outcome(sent, failureOf(error))),
    );
  }

  /** For callbacks, which must not throw. */
  #settleSafely(sent: PendingRequest, outcome: Outcome): void {
    try {
      this.#settle(sent, outcome);
    } catch (error) {
      this.#self.exit(this.#self.pid, error);
    }
  }

  #settle(sent: PendingRequest, outcome: Outcome): void {
    if (!this.#pending.has(sent)) return;
    if (this.#pending.size >= this.#workers) this.#fullAt = outcome.end;
    this.#record(sent, outcome);
    this.#pump();
  }

  #record(sent: PendingRequest, outcome: Outcome): void {
    const { client } = sent;
    this.#pending.delete(sent);
    if (client && this.#idle.length + this.#pending.size < this.#workers) this.#idle.push(client);
    else client?.close();
    this.#results.add(sent.label, sent.recorded, this.#start, sent.lateness, outcome);
  }

  #outcome({ begin }: PendingRequest, failure: Failure | undefined): Outcome {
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
