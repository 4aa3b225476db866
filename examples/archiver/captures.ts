import { defineTaskSupervisor, hasCode, type InRuntime, type Self } from 'whitebeam';
import { join } from 'whitebeam/loadctl';
import { decode } from 'whitebeam/trens';
import { capture, read, SharedWriter, type Written } from 'whitebeam/wsdk';
import { summarise, type Summary } from './summariser.js';

/** What is acknowledged: by now these records are in the archive, whatever is killed next. */
export interface Receipt extends Summary {
  url: string;
  records: string[];
}

/** Captures are temporary children, so however many loadctl kills, this supervisor counts no restart. */
export const Captures = defineTaskSupervisor({ maxChildren: 2000 });

/** Archives a page in a process of its own. Under overload, loadctl kills those of priority 0 to 2, lowest first. */
export async function archivePage(url: string, priority: number, options: InRuntime): Promise<Receipt> {
  const work = (self: Self): Promise<Receipt> => {
    join(self, priority);
    return store(self, url);
  };
  const task = await Captures.named('captures', options).asyncNolink(work, { label: 'capture' });
  return task.await(30_000);
}

/** Whether a capture failed only because there was no room for it. */
export function isShed(error: unknown): boolean {
  return hasCode(error, 'max_children') || (hasCode(error, 'exited') && error.cause === 'killed');
}

async function store(self: Self, url: string): Promise<Receipt> {
  const archive = SharedWriter.named('archive', self);
  const { request, response } = await self.wait(capture(url, archive, { signal: self.signal, maxSize: 1e6 }));
  const summary = await summarise(self, await self.wait(textAt(response)));
  const note = await archive.write(
    {
      type: 'metadata',
      targetUri: url,
      contentType: 'application/json',
      headers: { 'WARC-Refers-To': response.recordId },
      payload: JSON.stringify(summary),
    },
    { self },
  );
  return { url, ...summary, records: [response, request, note].map(({ recordId }) => recordId!) };
}

/** Reads a stored response back, and decodes it by the character set that its server named. */
async function textAt({ path, offset }: Written): Promise<string> {
  await using reader = read(path, offset);
  const record = (await reader.read())!;
  const type = (await record.http())?.headers.get('content-type') ?? '';
  return decode(await record.payload(), /charset=([\w-]+)/i.exec(type)?.[1] ?? 'UTF-8', { mode: 'ignore' });
}
