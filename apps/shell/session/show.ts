import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { isDown, isExit, type Pid, processSummary } from '../../../index.js';
import { isBundled } from '../../../runtime/base/bundling.js';

/** The file name that typed code has in a stack. */
export const SOURCE_NAME = '<shell>';

const MAX_TEXT = 100_000;
const MAX_CELL = 80;
const MAX_CAUSES = 5;
const OWN_FRAMES = (isBundled ? [] : ['runtime/', 'behaviours/', 'apps/', 'support/'])
  .map((folder) => new URL(`../../../${folder}`, import.meta.url))
  .flatMap((url) => [url.href, fileURLToPath(url)]);

export interface Style {
  colours: boolean;
  columns: number;
}

/** A value as the shell prints it. An error, alone or as an exit reason, comes without Whitebeam's frames. */
export function showValue(value: unknown, { colours, columns }: Style): string {
  try {
    if (value instanceof Error) return showError(value);
    const hasReason = (isExit(value) || isDown(value)) && value.reason instanceof Error;
    const shown = hasReason ? { ...value, reason: { [inspect.custom]: () => showBriefly(value.reason) } } : value;
    return clip(inspect(shown, { colors: colours, depth: 4, breakLength: columns }), MAX_TEXT);
  } catch {
    return '[a value that cannot be shown]';
  }
}

/** What was thrown, with its code, its causes and the frames of the user's own files. */
export function showError(error: unknown, depth = 0): string {
  if (!(error instanceof Error)) return showBriefly(error);
  const frames = String(error.stack)
    .split('\n')
    .filter((line) => /^\s+at .*:\d+\)?$/.test(line))
    .filter((line) => !['node:', SOURCE_NAME, 'evalmachine', ...OWN_FRAMES].some((part) => line.includes(part)));
  const cause =
    error.cause !== undefined && depth < MAX_CAUSES ? [`  caused by ${showError(error.cause, depth + 1)}`] : [];
  return [clip(headline(error).split('\n').map(printable).join('\n'), 10_000), ...frames, ...cause].join('\n');
}

/** Any value in one line. */
export function showBriefly(value: unknown): string {
  const style = { colours: false, columns: Infinity };
  return printable(clip(value instanceof Error ? headline(value) : showValue(value, style), 500));
}

/** A pid, with its name or label if it is alive and has one. */
export function showProcess(pid: Pid): string {
  const { name, label } = processSummary(pid) ?? {};
  const title = name ?? label;
  return title === undefined ? pid.toString() : `${cell(title)} ${pid.toString()}`;
}

/** Lines up rows under the keys of the first. */
export function showTable(rows: Record<string, { toString(): string } | undefined>[]): string {
  const keys = Object.keys(rows[0] ?? {});
  const lines = [keys.map(cell), ...rows.map((row) => keys.map((key) => cell(row[key]?.toString() ?? '')))];
  const widths = keys.map((_, column) => lines.reduce((most, line) => Math.max(most, line[column]!.length), 0));
  return lines
    .map((line) =>
      line
        .map((text, column) => text.padEnd(widths[column]!))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** A name cut to size, which cannot steer the terminal. */
export function cell(text: string): string {
  return printable(clip(text, MAX_CELL));
}

function headline(error: Error): string {
  const { code } = error as { code?: unknown };
  return `${error.name}${typeof code === 'string' ? ` [${code}]` : ''}: ${error.message}`;
}

function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

function clip(text: string, limit: number): string {
  return text.length <= limit ? text : `${text.slice(0, limit)}…`;
}
