import { terminate } from '../../runtime/lifecycle/exit.js';
import { CALL, CAST, type Envelope, envelope, INTERNAL, NOTICE } from '../../runtime/messaging/envelope.js';
import { type From, TIMEOUT } from '../../runtime/messaging/messages.js';
import type { Process } from '../../runtime/lifecycle/process.js';
import { andThen, type Awaitable } from '../../runtime/base/promises.js';
import { Behaviour, type Redaction } from '../../runtime/serve/behaviour.js';
import { IGNORE } from '../../runtime/lifecycle/start.js';
import { OneShot, startTimer } from '../../runtime/time/timer.js';
import { type Callback, type ClauseTable, noClause } from '../clauses.js';
import { type Next, NOTHING, Result } from './results.js';

/** A server's callbacks with their types forgotten. The clause tables have no prototype. */
export interface Code extends Redaction<unknown> {
  init?: Callback;
  handleCall: ClauseTable;
  handleCast: ClauseTable;
  handleInfo?: Callback;
  handleContinue?: Callback;
  terminate?: Callback;
  codeChange?: Callback;
}

/** The loop of OTP's `gen_server`. */
export class Server extends Behaviour {
  #code: Code;
  /** A continue, or an idle timeout: its timer, and then its message. */
  #own: Envelope | OneShot | undefined = undefined;

  constructor(process: Process, code: Code) {
    super(process);
    this.#code = code;
  }

  get kind(): string {
    return 'server';
  }

  protected get redaction(): Code {
    return this.#code;
  }

  protected init(argument: unknown): Awaitable<void> {
    return andThen(this.#code.init?.(argument, this.self), (result) => {
      if (result === IGNORE) return this.starter!.decline();
      if (!(result instanceof Result)) return void (this.state = result);
      if (result.type === 'stop') return terminate(this.process, result.reason, true);
      return this.apply(result, envelope(INTERNAL, undefined, 'init'));
    });
  }

  protected handle(item: Envelope): unknown {
    if (this.#own !== undefined && this.#own instanceof OneShot) this.#own.abandon();
    return this.invoke(item);
  }

  protected terminate(reason: unknown): unknown {
    return this.#code.terminate?.(reason, this.state, this.self);
  }

  protected override get hasOwn(): boolean {
    return this.#own !== undefined;
  }

  protected override takeOwn(): Envelope | undefined {
    const own = this.#own;
    if (own === undefined || own instanceof OneShot) return undefined;
    // A message that came in the meantime means that the server was not idle after all. A system request does not.
    if (own.kind === NOTICE && this.process.first !== undefined) return undefined;
    this.#own = undefined;
    return own;
  }

  override get callbacks(): unknown {
    return this.#code;
  }

  override changeCode(callbacks: unknown, extra: unknown): Awaitable<void> {
    const code = callbacks as Code;
    return andThen(code.codeChange ? code.codeChange(this.state, extra) : this.state, (state) => {
      this.state = state;
      this.#code = code;
    });
  }

  private invoke(item: Envelope): unknown {
    const code = this.#code;
    if (item.kind === CAST)
      return (code.handleCast[item.name] ?? missing(item, code))(item.body, this.state, this.self);
    if (item.kind === CALL)
      return (code.handleCall[item.name] ?? missing(item, code))(item.body, this.state, this.self, item);
    if (item.kind === INTERNAL) return (code.handleContinue ?? missing(item, code))(item.body, this.state, this.self);
    if (code.handleInfo !== undefined) return code.handleInfo(item.body, this.state, this.self);
    this.dropUnexpected(item.body);
    return new Result('noreply', NOTHING, this.state, undefined, undefined);
  }

  protected override apply(result: unknown, item: Envelope): void {
    if (!this.process.alive) return;
    if (!(result instanceof Result) || (result.reply !== NOTHING && item.kind !== CALL)) {
      const expected = item.kind === CALL ? 'reply(…), noreply(…) or stop(…)' : 'noreply(…) or stop(…)';
      throw this.badReturn(callbackFor(item), expected, result);
    }
    const from = item as Envelope & From;
    if (result.state !== NOTHING) this.state = result.state;
    if (result.type === 'stop') {
      return this.stop(result.reason, result.reply === NOTHING ? undefined : () => from.reply(result.reply));
    }
    if (result.type === 'reply') from.reply(result.reply);
    this.#own = undefined;
    if (result.next !== undefined) this.plan(result.next);
  }

  private plan(next: Next): void {
    const process = this.process;
    if ('continue' in next) {
      this.#own = envelope(INTERNAL, next.continue);
    } else if (next.timeout !== undefined) {
      const lapse = (): void => {
        this.#own = envelope(NOTICE, TIMEOUT);
        process.schedule();
      };
      this.#own = startTimer(process.kernel, next.timeout, lapse, process);
    }
  }
}

function callbackFor({ kind, name }: Envelope): string {
  if (kind === CALL || kind === CAST) return `${kind === CALL ? 'handleCall' : 'handleCast'}.${name}`;
  return kind === INTERNAL ? name || 'handleContinue' : 'handleInfo';
}

function missing(item: Envelope, code: Code): never {
  const table = item.kind === CALL ? code.handleCall : item.kind === CAST ? code.handleCast : {};
  throw noClause('The server', callbackFor(item), table);
}
