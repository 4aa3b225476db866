import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { onTestFinished } from 'vitest';

/** The checkout. */
export const root = resolve(import.meta.dirname, '../..');

/** A path in the public test files, which lie in `../shared` or in `WHITEBEAM_SHARED`. For the interop suite. */
export function sharedPath(...parts: string[]): string {
  const path = resolve(root, process.env.WHITEBEAM_SHARED ?? '../shared', ...parts);
  if (existsSync(path)) return path;
  throw new Error(`${path} is missing: put the shared folder beside the checkout, or name it in WHITEBEAM_SHARED`);
}

/** A new folder holding `files`, removed when the current test ends. */
export function tempDir(files: Record<string, string | Uint8Array> = {}): string {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'whitebeam-test-')));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), contents);
  }
  return dir;
}
