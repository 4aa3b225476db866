import { setMaxListeners } from 'node:events';
import {
  type CallOptions,
  checkOptions,
  defineServer,
  type Definition,
  type From,
  type Handle,
  noreply,
  provideStatus,
  reply,
  rules,
  type Self,
} from '../../../index.js';
import { type StoreOptions, storeRules, type Written } from './options.js';
import { ArchiveWriter, type RecordLike, type WriterInfo } from './writer.js';

/** What a shared writer is started with. Here `warcinfo` is on by default. */
export interface SharedWriterOptions extends StoreOptions {
  path: string;
}

/** A writer process, which any number of callers may use at once. Its calls have no timeout unless given one. */
export interface SharedWriterHandle extends Handle {
  /** Resolves once the record would survive SIGKILL. If the writer dies first, the record may or may not be stored. */
  write(record: RecordLike, options?: CallOptions): Promise<Written>;
  /** Stores records side by side in one file: all of them, or none if one is refused. */
  writeAll(records: readonly RecordLike[], options?: CallOptions): Promise<Written[]>;
  info(options?: CallOptions): Promise<WriterInfo>;
}

type Outcome = { written: Written[] } | { error: unknown };

const Server = defineServer({
  name: 'wsdk writer',

  async init(given: SharedWriterOptions, self: Self): Promise<ArchiveWriter> {
    checkOptions('SharedWriter', given, { ...storeRules, path: rules.text }, ['path']);
    const { path, warcinfo = true, ...options } = given;
    self.trapExit = true;
    // Every stream that is being read listens to it.
    setMaxListeners(0, self.signal);
    const opening = ArchiveWriter.open(path, { ...options, warcinfo, runtime: self.runtime, signal: self.signal });
    // Deferred before the wait, so that a supervisor waits for the file even if a kill comes while it is being opened.
    self.defer(() =>
      opening.then(
        (writer) => writer.close(),
        () => {},
      ),
    );
    const writer = await self.wait(opening);
    provideStatus(self, 'wsdk writers', () => {
      const { torn, ...info } = writer.info();
      return { rows: [{ ...info, torn: torn?.movedTo }] };
    });
    return writer;
  },

  handleCall: {
    write(records: readonly RecordLike[], writer: ArchiveWriter, self: Self, from: From<Outcome>) {
      writer.enqueue(records, true).then(
        self.guard((written) => from.reply({ written })),
        self.guard((error: unknown) => {
          from.reply({ error });
          // A restart reopens the file, which moves aside what could not be taken back.
          if (writer.isBroken) throw error;
        }),
      );
      return noreply(writer);
    },
    info: (_, writer) => reply(writer.info(), writer),
  },

  handleInfo: (_message, writer) => noreply(writer),
  terminate: (_reason, writer) => writer.close(),
});

/**
 * The shared writer, as a definition for a supervision tree of your own.
 *
 *     defineSupervisor({ children: [SharedWriter.child({ path: 'crawl.warc.gz' }, { name: 'archive' })] });
 *     await SharedWriter.named('archive').write({ type: 'resource', targetUri, payload });
 */
export const SharedWriter: Definition<SharedWriterOptions, SharedWriterHandle> = Server.extend((server) => {
  const writeAll = async (records: readonly RecordLike[], options?: CallOptions): Promise<Written[]> => {
    const outcome = await server.call('write', records, { ...options, timeout: options?.timeout ?? Infinity });
    if ('error' in outcome) throw outcome.error;
    return outcome.written;
  };
  return {
    writeAll,
    write: async (record: RecordLike, options?: CallOptions) => (await writeAll([record], options))[0]!,
    info: (options?: CallOptions) => server.call('info', undefined, options),
  };
});
