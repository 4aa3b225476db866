import type { Page } from './corpus.js';

/** The workloads, which each library implements alike. */
export interface Side {
  /** Reads every record's HTTP headers and payload, and gives the payloads' total size. */
  read(path: string): Promise<number>;
  /** Makes a CDXJ line for every record, and gives how many. */
  index(path: string): Promise<number>;
  /** Stores each page, one after another, as a gzip member with SHA-1 block and payload digests. */
  write(path: string, pages: Iterable<Page>): Promise<void>;
}
