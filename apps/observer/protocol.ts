/** What the server tells the page. Every string is plain text that has been cut to size; times are epoch milliseconds. */

/** A process as the page refers to it. Only one of this thread has an `id`, by which it can be asked about. */
export interface Reference {
  pid: string;
  id?: number;
  title?: string;
}

export interface Branch {
  title: string;
  process?: Reference;
  kind: string;
  status: 'running' | 'restarting' | 'stopped';
  restarts: number;
  strategy?: string;
  mailbox: number;
  children: Branch[];
  omitted: number;
}

export interface Forest {
  trees: Branch[];
  omitted: number;
}

export interface Sample {
  at: number;
  processes: number;
  runQueue: number;
  /** The longest that the event loop was held up since the sample before, in milliseconds. */
  loopDelay: number;
  /** Messages a second. */
  messages: number;
  heap: number;
  rss: number;
  crashes: number;
}

export interface Incident {
  serial: number;
  at: number;
  tone: 'bad' | 'warn' | 'good' | 'plain';
  subject: string;
  verb: string;
  where?: string;
  reason?: string;
  /** The reason in full, with its stack. */
  detail?: string;
  process?: Reference;
}

export type Cell = string | number | boolean | null;

/** The statuses that share a title. */
export interface Panel {
  title: string;
  parts: { values: [string, Cell][]; progress?: number }[];
  columns: string[];
  rows: Cell[][];
  omitted: number;
}

export interface AlarmView {
  id: string;
  description: string;
  since: number;
}

/** One message of the stream. The first has `service` and all that is remembered; later ones, what is new. */
export interface Frame {
  service?: { title: string; osPid: number; node: string; control: boolean };
  samples: Sample[];
  incidents: Incident[];
  /** The names of the running applications. */
  applications?: string[];
  forest?: Forest;
  alarms?: AlarmView[];
  panels?: Panel[];
}

export interface Row {
  id: number;
  title: string;
  named: boolean;
  kind: string;
  status: string;
  mailbox: number;
}

export type SortKey = 'id' | 'title' | 'kind' | 'status' | 'mailbox' | 'load';

export interface Table {
  /** `load` is the process's share of the thread in the last few seconds, from 0 to 1. */
  rows: (Row & { load: number })[];
  matched: number;
  total: number;
}

export interface Related {
  shown: Reference[];
  count: number;
}

export interface Detail extends Row {
  parent?: Reference;
  trapExit: boolean;
  dropped: number;
  restartable: boolean;
  steps: number;
  runTime: number;
  longStep?: { duration: number; at: number; message?: string };
  links: Related;
  monitors: Related;
  monitoredBy: Related;
  state?: string;
  messages: string[];
}

/** The answer to a question that the page repeats, with how long it should wait before it asks again. */
export interface Polled<T> {
  value: T;
  refreshIn: number;
}

/** How many samples and incidents the server and the page remember. */
export const HISTORY = { samples: 120, incidents: 200 };
export const MOST_ROWS = 1000;
