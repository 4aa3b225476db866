import { Socket } from 'node:net';
import type { Client, ClientConfig } from 'pg';
import { WhitebeamError } from '../../../runtime/base/errors.js';
import { ignore } from '../../../runtime/base/promises.js';
import { storeClosed } from './failures.js';

interface Connection {
  readonly client: Client;
  readonly socket: Socket;
  /** How long the server lets a statement run on it; 0 until it has connected. */
  limit: number;
}

/**
 * A commit must be durable and each statement in a function must see the latest data, whatever the server's defaults.
 * A statement whose client has given up must end too, or those that wait for a lock would use up the connections.
 */
const SETTINGS = `SELECT set_config('statement_timeout', $1, false),
  set_config('default_transaction_isolation', 'read committed', false),
  set_config('extra_float_digits', '3', false),
  set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), false)`;

/**
 * Connections on which one deadline covers the wait for a turn, connecting and the query, which the pool of `pg` keeps
 * apart. At the deadline the socket is destroyed, so a link that has gone silent holds no place in the pool.
 */
export class Pool {
  readonly #create: (config: Pick<ClientConfig, 'stream'>) => Client;
  readonly #size: number;
  readonly #idle: Connection[] = [];
  readonly #busy = new Set<Connection>();
  readonly #waiting = new Set<() => void>();
  #closed = false;
  #onEmpty = ignore;

  constructor(size: number, create: (config: Pick<ClientConfig, 'stream'>) => Client) {
    this.#size = size;
    this.#create = create;
  }

  query<Row>(text: string, values: unknown[], timeout: number): Promise<Row[]> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw storeClosed();
      let connection: Connection | undefined;
      const timer = setTimeout(() => {
        reject(new WhitebeamError('timeout', `PostgreSQL did not answer in ${timeout} ms`));
        this.#waiting.delete(begin);
        if (connection !== undefined) this.#finish(connection, false);
      }, timeout);
      const begin = (): void => {
        const own = (connection = this.#idle.pop() ?? this.#open());
        this.#busy.add(own);
        run<Row>(own, text, values, timeout).then(
          (rows) => (clearTimeout(timer), this.#finish(own, true), resolve(rows)),
          (error) => (clearTimeout(timer), this.#finish(own, false), reject(error)),
        );
      };
      if (this.#busy.size < this.#size) begin();
      else this.#waiting.add(begin);
    });
  }

  /** Waits for the queries that are under way, each of which has its deadline. */
  async close(): Promise<void> {
    this.#closed = true;
    if (this.#busy.size > 0) await new Promise<void>((resolve) => (this.#onEmpty = resolve));
    for (const { client, socket } of this.#idle.splice(0)) {
      client.end().catch(ignore);
      socket.destroySoon();
    }
  }

  #open(): Connection {
    // The timer of a query keeps Node running, and an idle connection must not.
    const socket = new Socket().unref();
    const connection = { client: this.#create({ stream: () => socket }), socket, limit: 0 };
    connection.client.on('error', () => {
      socket.destroy();
      if (this.#idle.includes(connection)) this.#idle.splice(this.#idle.indexOf(connection), 1);
    });
    return connection;
  }

  #finish(connection: Connection, healthy: boolean): void {
    if (!this.#busy.delete(connection)) return;
    if (healthy && !connection.socket.destroyed) this.#idle.push(connection);
    // What broke one has most likely broken the idle ones, and finding that out would cost a deadline each.
    else for (const { socket } of [connection, ...this.#idle.splice(0)]) socket.destroy();
    const [next] = this.#waiting;
    if (next !== undefined && this.#waiting.delete(next)) next();
    else if (this.#busy.size === 0) this.#onEmpty();
  }
}

async function run<Row>(connection: Connection, text: string, values: unknown[], timeout: number): Promise<Row[]> {
  const { client } = connection;
  if (connection.limit === 0) await client.connect();
  if (connection.limit < timeout) {
    connection.limit = Math.ceil(timeout);
    await client.query(SETTINGS, [String(connection.limit)]);
  }
  return (await client.query({ text, values, rowMode: 'array' })).rows as Row[];
}
