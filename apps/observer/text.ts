import { inspect, type InspectOptions } from 'node:util';

/** Cuts text to `limit` characters, the last of which is then an ellipsis. */
export function cut(text: string, limit = 120): string {
  return text.length <= limit ? text : `${text.slice(0, limit - 1).replace(/[\ud800-\udbff]$/, '')}…`;
}

/** Any value as text of at most `limit` characters. Getters are not run. */
export function show(value: unknown, limit: number, options?: InspectOptions): string {
  try {
    return cut(
      inspect(value, { depth: 4, maxArrayLength: 30, maxStringLength: 500, breakLength: 56, ...options }),
      limit,
    );
  } catch {
    return '[a value that cannot be shown]';
  }
}

/** An exit reason or a description, on one line. */
export function showBriefly(value: unknown): string {
  if (typeof value === 'string') return cut(value, 300);
  if (value instanceof Error) return show(value, 300, { depth: 0 }).split('\n')[0]!.replace(/ \{$/, '');
  return show(value, 300, { depth: 2, maxArrayLength: 10, breakLength: Infinity, compact: true });
}
