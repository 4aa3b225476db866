import { getAlarms, type InRuntime, type Pid, readStatuses, type Status, tables } from '../../../index.js';
import type { AlarmView, Cell, Panel } from '../protocol.js';
import { cut, showBriefly } from '../text.js';
import { referenceTo } from './reference.js';

const MOST = { panels: 50, parts: 20, values: 40, columns: 20, rows: 100, alarms: 50 };

/** What the applications say about themselves: a panel for each title. The tables have one too. */
export function readPanels(here: InRuntime): Panel[] {
  const groups = new Map<string, Status[]>();
  for (const status of [...readStatuses(here), ...tableStatus(here)]) {
    const title = String(status.title);
    if (!groups.has(title)) groups.set(title, []);
    groups.get(title)!.push(status);
  }
  return [...groups].slice(0, MOST.panels).map(([title, statuses]) => {
    try {
      return panelOf(title, statuses);
    } catch (error) {
      return panelOf(title, [{ values: { error: showBriefly(error) } }]);
    }
  });
}

export function readAlarms(here: InRuntime): AlarmView[] {
  return getAlarms(here)
    .slice(0, MOST.alarms)
    .map(({ id, description, since }) => ({
      id: cut(id),
      description: description === undefined ? '' : showBriefly(description),
      since,
    }));
}

function tableStatus(here: InRuntime): (Status & { title: string })[] {
  const title = (pid: Pid | undefined): string | undefined => pid && (referenceTo(pid, here).title ?? pid.toString());
  const largest = tables(here).sort((a, b) => b.size - a.size);
  const rows = largest
    .slice(0, MOST.rows)
    .map(({ name, size, owner, heir }) => ({ name, size, owner: title(owner), heir: title(heir) }));
  return rows.length === 0 ? [] : [{ title: 'tables', values: { tables: largest.length }, rows }];
}

function panelOf(title: string, statuses: Status[]): Panel {
  const parts = statuses
    .filter(({ values, progress }) => values !== undefined || progress !== undefined)
    .slice(0, MOST.parts)
    .map(({ values, progress }) => ({
      values: Object.entries(values ?? {})
        .filter(([, value]) => value !== undefined)
        .slice(0, MOST.values)
        .map(([key, value]): [string, Cell] => [cut(key), cellOf(value)]),
      progress: Number.isFinite(progress) ? Math.min(1, Math.max(0, progress!)) : undefined,
    }));
  const all = statuses.flatMap(({ rows }) => rows ?? []);
  const columns = Object.keys(all[0] ?? {}).slice(0, MOST.columns);
  const rows = all.slice(0, MOST.rows).map((row) => columns.map((column) => cellOf(row?.[column])));
  return {
    title: cut(title),
    parts,
    columns: columns.map((column) => cut(column)),
    rows,
    omitted: all.length - rows.length,
  };
}

function cellOf(value: unknown): Cell {
  if (value === undefined || value === null) return null;
  return typeof value === 'boolean' || Number.isFinite(value) ? (value as Cell) : showBriefly(value);
}
