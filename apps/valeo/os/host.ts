import { existsSync, readlinkSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const windows = process.platform === 'win32';

/** What this system offers. */
export const host = {
  windows,
  /** Runs the watcher and the start gate. Without it programs are started directly. */
  shell: !windows && existsSync('/bin/sh') ? '/bin/sh' : undefined,
  /** A `/proc` from another pid namespace would show other processes under our programs' ids. */
  procfs:
    process.platform === 'linux' && existsSync('/proc/self/stat') && readlinkSync('/proc/self') === `${process.pid}`,
};

export function absolute(path: string | URL): string {
  return typeof path === 'string' ? resolve(path) : fileURLToPath(path);
}
