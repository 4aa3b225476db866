import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { MOST_ROWS, type SortKey, type Table } from '../protocol.js';
import { number } from './format.js';
import type { Selects } from './selection.js';
import { address, usePolled } from './server.js';

const COLUMNS: [SortKey, string][] = [
  ['id', 'Pid'],
  ['title', 'Name or label'],
  ['kind', 'Kind'],
  ['status', 'Status'],
  ['mailbox', 'Mailbox'],
  ['load', 'Load'],
];
const PAGE = 100;

/** The server sorts and searches, so the page holds only the rows that it shows. */
export function ProcessTable({ selected, onSelect }: Selects & { selected: number | undefined }): JSX.Element {
  const [typed, setTyped] = useState('');
  const [search, setSearch] = useState('');
  const [[sort, order], setOrder] = useState<[SortKey, 'ascending' | 'descending']>(['id', 'ascending']);
  const [limit, setLimit] = useState(PAGE);
  const {
    value: table,
    refreshIn = 0,
    problem,
  } = usePolled<Table>(address('api/processes', { search, sort, order, limit: String(limit) }));
  useEffect(() => {
    const timer = setTimeout(() => setSearch(typed), 150);
    return () => clearTimeout(timer);
  }, [typed]);

  const sortBy = (key: SortKey): void => {
    const isDescending = key === sort ? order === 'ascending' : key === 'mailbox' || key === 'load';
    setOrder([key, isDescending ? 'descending' : 'ascending']);
  };
  return (
    <div class="processes">
      <div class="toolbar">
        <input
          type="search"
          aria-label="Search processes"
          placeholder="Search by name, label, kind or pid"
          value={typed}
          onInput={({ currentTarget }) => setTyped(currentTarget.value)}
        />
        <small>
          {problem ?? (table && `${number(table.rows.length)} of ${number(table.matched)}`)}
          {refreshIn >= 1500 && ` · refreshed every ${Math.round(refreshIn / 1000)} s, to spare the service`}
        </small>
      </div>
      <div class="scroll">
        <table>
          <thead>
            <tr>
              {COLUMNS.map(([key, title]) => (
                <th class={`by-${key}`} aria-sort={key === sort ? order : undefined}>
                  <button onClick={() => sortBy(key)}>{title}</button>
                </th>
              ))}
            </tr>
          </thead>
          <tbody onKeyDown={step}>
            {table?.rows.map(({ id, title, named, kind, status, mailbox, load }, index) => (
              <tr key={id} class={id === selected ? 'selected' : ''} onClick={() => onSelect({ id })}>
                <td>
                  <button class="link" tabIndex={index === 0 ? 0 : -1}>
                    <code>{`<0.${id}>`}</code>
                  </button>
                </td>
                <td title={title}>{named ? <strong>{title}</strong> : title}</td>
                <td>{kind}</td>
                <td>
                  <span class={`status ${status}`}>{status}</span>
                </td>
                <td class={`mailbox ${mailbox === 0 ? 'quiet' : ''}`}>{number(mailbox)}</td>
                <td class={`figure ${load < 0.0005 ? 'quiet' : ''}`}>{(load * 100).toFixed(1)}%</td>
              </tr>
            ))}
          </tbody>
        </table>
        {table?.matched === 0 && <p class="empty">No process matches.</p>}
        {table && table.matched > table.rows.length && (
          <p class="empty">
            {limit < MOST_ROWS ? (
              <button class="plain" onClick={() => setLimit(limit + PAGE)}>
                Show more
              </button>
            ) : (
              'Search or sort to see the others.'
            )}
          </p>
        )}
      </div>
    </div>
  );
}

function step(event: KeyboardEvent): void {
  const row = (event.target as Element).closest('tr');
  const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  if (!next) return;
  event.preventDefault();
  next.querySelector('button')!.focus();
}
