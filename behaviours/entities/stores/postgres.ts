import type { Client, ClientConfig } from 'pg';
import { loadCommonJs } from '../../../runtime/base/bundling.js';
import { hasCode, summarize, WhitebeamError } from '../../../runtime/base/errors.js';
import { checkLayout, missingPeer } from './failures.js';
import { Pool } from './postgres-pool.js';
import { SCHEMA } from './postgres-schema.js';
import type { DueKey, Fence, LeaseChange, Leases, Store, Write } from './store.js';

const OPEN_TIMEOUT = 10_000;
const UNDEFINED_TABLE = '42P01';

/** Connects, and makes the tables if they are not there. */
export async function openPostgres(url: string, client: object = {}): Promise<Store> {
  const pg: { Client: typeof Client } = await loadCommonJs(async () => {
    try {
      return (await import('pg')).default;
    } catch (cause) {
      throw missingPeer('A store in PostgreSQL', 'pg', cause);
    }
  });
  // Without the user, the password and the parameters, which may hold another.
  const place = url.replace(/\/\/.*@/, '//').replace(/\?.*/, '');
  const settings: ClientConfig = { fallback_application_name: 'whitebeam', ...client, connectionString: url };
  const create = (own: ClientConfig): Client => new pg.Client({ ...settings, ...own });
  const setUp = new Pool(1, create);
  try {
    checkLayout(place, await layoutOf(setUp));
  } catch (cause) {
    if (hasCode(cause, 'unreadable')) throw cause;
    throw new WhitebeamError('store_unavailable', `Cannot open the store at ${place}: ${summarize(cause)}`, { cause });
  } finally {
    await setUp.close();
  }
  return new PostgresStore(new Pool(2, create), new Pool(8, create));
}

async function layoutOf(pool: Pool): Promise<unknown> {
  const one = async (text: string): Promise<unknown> => (await pool.query<[unknown]>(text, [], OPEN_TIMEOUT))[0]?.[0];
  const encoding = String(await one('SHOW server_encoding'));
  if (encoding !== 'UTF8' && encoding !== 'SQL_ASCII') throw new Error(`its encoding is ${encoding}, and must be UTF8`);
  const version = (): Promise<unknown> => one('SELECT max(version) FROM whitebeam_layout');
  // Looking first lets a user who may not create anything work with tables that another has made.
  return version().catch((error) =>
    hasCode(error, UNDEFINED_TABLE) ? one(SCHEMA).then(version) : Promise.reject(error),
  );
}

class PostgresStore implements Store {
  /** Leases have connections of their own, so that no amount of other work delays a renewal. */
  readonly #leases: Pool;
  readonly #data: Pool;
  #closed: Promise<unknown> | undefined;

  constructor(leases: Pool, data: Pool) {
    this.#leases = leases;
    this.#data = data;
  }

  async lease(scope: string, { holder, duration, note, release, take }: LeaseChange, timeout: number): Promise<Leases> {
    const values = [escape(scope), escape(holder), duration, escape(note), release, take];
    const rows = await this.#leases.query<[string]>('SELECT whitebeam_lease($1, $2, $3, $4, $5, $6)', values, timeout);
    const [holders, shards] = JSON.parse(rows[0]![0]) as [[string, string][] | null, [number, string, number][] | null];
    return {
      holders: (holders ?? []).map((row) => ({ holder: unescape(row[0]), note: unescape(row[1]) })),
      shards: (shards ?? []).map((row) => ({ shard: row[0], holder: unescape(row[1]), epoch: row[2] })),
    };
  }

  async read(
    scope: string,
    items: readonly { key: string; id?: string }[],
    timeout: number,
  ): Promise<(string | undefined)[]> {
    const rows = await this.#data.query<[string | null]>(
      `SELECT CASE WHEN item.id IS NULL
         THEN (SELECT record FROM whitebeam_records WHERE scope = $1 AND key = item.key)
         ELSE (SELECT receipt FROM whitebeam_receipts WHERE scope = $1 AND key = item.key AND id = item.id) END
       FROM unnest($2::text[], $3::text[]) WITH ORDINALITY AS item(key, id, place) ORDER BY place`,
      [
        escape(scope),
        items.map(({ key }) => escape(key)),
        items.map(({ id }) => (id === undefined ? null : escape(id))),
      ],
      timeout,
    );
    return rows.map(([text]) => (text === null ? undefined : unescape(text)));
  }

  async commit(scope: string, fences: readonly Fence[], writes: readonly Write[], timeout: number): Promise<number[]> {
    const [records, forget, receipts]: [object[], object[], object[]] = [[], [], []];
    for (const write of writes) {
      const [s, k] = [write.shard, escape(write.key)];
      if (write.record === undefined) {
        forget.push({ s, k });
        continue;
      }
      records.push({ s, k, r: escape(write.record), d: write.due, x: write.deleted || undefined });
      if (write.forgetBefore !== undefined) forget.push({ s, k, g: write.forgetBefore });
      for (const { id, generation, receipt } of write.receipts) {
        receipts.push({ s, k, i: escape(id), g: generation, r: escape(receipt) });
      }
    }
    const rows = await this.#data.query<[string]>(
      'SELECT whitebeam_commit($1, $2, $3, $4, $5, $6)',
      [
        escape(scope),
        `{${fences.map(({ shard }) => shard).join()}}`,
        `{${fences.map(({ epoch }) => epoch).join()}}`,
        ...[records, forget, receipts].map((list) => (list.length > 0 ? JSON.stringify(list) : null)),
      ],
      timeout,
    );
    return JSON.parse(rows[0]![0]) as number[];
  }

  async due(scope: string, { after, limit }: { after?: DueKey; limit: number }, timeout: number): Promise<DueKey[]> {
    const rows = await this.#data.query<[string, number, boolean]>(
      `SELECT key, due, deleted FROM whitebeam_records
       WHERE scope = $1 AND due IS NOT NULL AND (due, key) > ($2, $3) ORDER BY due, key LIMIT $4`,
      [escape(scope), after?.due ?? -1, escape(after?.key ?? ''), limit],
      timeout,
    );
    return rows.map(([key, due, deleted]) => ({ key: unescape(key), due, deleted }));
  }

  async keys(scope: string, { from, limit }: { from: string; limit: number }, timeout: number): Promise<string[]> {
    const rows = await this.#data.query<[string]>(
      'SELECT key FROM whitebeam_records WHERE scope = $1 AND key >= $2 AND NOT deleted ORDER BY key LIMIT $3',
      [escape(scope), escape(from), limit],
      timeout,
    );
    return rows.map(([key]) => unescape(key));
  }

  async close(): Promise<void> {
    await (this.#closed ??= Promise.all([this.#leases.close(), this.#data.close()]));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** PostgreSQL's text cannot hold the character 0. This spells it, and the character 1, in a way that keeps the order. */
function escape(text: string): string {
  if (!text.includes('\0') && !text.includes('\x01')) return text;
  return text.replaceAll('\x01', '\x01\x03').replaceAll('\0', '\x01\x02');
}

function unescape(text: string): string {
  return text.includes('\x01') ? text.replaceAll('\x01\x02', '\0').replaceAll('\x01\x03', '\x01') : text;
}
