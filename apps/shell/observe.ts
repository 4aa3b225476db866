import type { InRuntime } from '../../index.js';
import { loadEntry } from './entries.js';

export interface ObserveOptions extends InRuntime {
  port?: number;
  control?: boolean;
}
export interface Observer {
  url: string;
  stop(): Promise<void>;
}

/** Starts the observer, whose code is loaded only now. */
export async function observe(options: ObserveOptions): Promise<Observer> {
  return (loadEntry('observer') as { startObserver(options: ObserveOptions): Promise<Observer> }).startObserver(
    options,
  );
}
