import type { JSX } from 'preact';
import type { Cell, Panel } from '../protocol.js';
import { number, words } from './format.js';

/** What each application offers through `provideStatus`. The page knows none of them by name. */
export function Panels({ panels }: { panels: Panel[] }): JSX.Element {
  if (panels.length === 0) {
    return (
      <p class="empty">
        Nothing offers a status yet. Priority groups, quartz jobs, valeo programs and replays appear here once they run,
        and so does whatever your own processes give to <code>provideStatus</code>.
      </p>
    );
  }
  return (
    <div class="panels" tabIndex={0}>
      {panels.map((panel) => (
        <section key={panel.title} aria-label={panel.title}>
          <h2>{panel.title}</h2>
          {panel.parts.map((part) => (
            <Readings {...part} />
          ))}
          {panel.rows.length > 0 && <Rows {...panel} />}
        </section>
      ))}
    </div>
  );
}

function Readings({ values, progress }: Panel['parts'][number]): JSX.Element {
  return (
    <>
      {progress !== undefined && (
        <label>
          <progress value={progress} /> {Math.floor(progress * 100)}%
        </label>
      )}
      <dl>
        {values.map(([key, value]) => (
          <div>
            <dt>{words(key)}</dt>
            <dd>{text(value, key)}</dd>
          </div>
        ))}
      </dl>
    </>
  );
}

function Rows({ columns, rows, omitted }: Panel): JSX.Element {
  const align = columns.map((_, index) => (rows.some((row) => typeof row[index] === 'number') ? 'figure' : ''));
  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {columns.map((column, index) => (
              <th class={align[index]}>{words(column)}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr>
              {row.map((cell, index) => (
                <td class={align[index]}>{text(cell, columns[index]!)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {omitted > 0 && <p class="empty">and {number(omitted)} more</p>}
    </div>
  );
}

function text(cell: Cell, key: string): string {
  if (typeof cell === 'boolean') return cell ? 'yes' : 'no';
  if (typeof cell !== 'number') return cell ?? '–';
  // These numbers are names, which no one writes with commas.
  return /^(id|pid|port)$|(Id|Pid|Port)$/.test(key) ? String(cell) : number(cell);
}
