import type { JSX } from 'preact';
import { HISTORY, type Incident, type Sample } from '../protocol.js';
import { number, time } from './format.js';
import { ProcessLink } from './process-link.js';
import type { Selects } from './selection.js';

/** Crashes a second as bars, and under them what happened, newest first. */
export function Timeline({
  incidents,
  samples,
  onSelect,
}: Selects & { incidents: Incident[]; samples: Sample[] }): JSX.Element {
  const end = samples.at(-1)?.at ?? 0;
  const bars = samples
    .map(({ at, crashes }) => ({ x: HISTORY.samples - 1 - (end - at) / 1000, crashes }))
    .filter(({ x, crashes }) => x >= 0 && crashes > 0);
  const total = bars.reduce((sum, { crashes }) => sum + crashes, 0);
  const most = Math.max(3, ...bars.map(({ crashes }) => crashes));
  return (
    <section class="card timeline" aria-label="Crash timeline">
      <header>
        <h2>Crash timeline</h2>
        <small>{number(total)} seen in the last 2 min</small>
      </header>
      <svg class="strip" viewBox={`0 0 ${HISTORY.samples} 10`} preserveAspectRatio="none" aria-hidden="true">
        {bars.map(({ x, crashes }) => {
          const height = 2 + (8 * crashes) / most;
          return <rect x={x} y={10 - height} width="0.9" height={height} />;
        })}
      </svg>
      <div class="scroll" tabIndex={0}>
        {incidents.length === 0 && <p class="empty">Nothing has crashed while this page was open.</p>}
        <ol>
          {incidents.toReversed().map((incident) => (
            <Entry key={`${incident.serial} ${incident.at}`} incident={incident} onSelect={onSelect} />
          ))}
        </ol>
      </div>
    </section>
  );
}

function Entry({ incident, onSelect }: Selects & { incident: Incident }): JSX.Element {
  const { at, tone, subject, verb, where, reason, detail, process } = incident;
  return (
    <li class={tone}>
      <time>{time(at)}</time>
      <p>
        <strong>{subject}</strong> {verb}{' '}
        {process && <ProcessLink to={{ ...process, title: undefined }} onSelect={onSelect} />}
      </p>
      {detail === undefined ? (
        <small>{[where, reason].filter(Boolean).join(' · ')}</small>
      ) : (
        <details>
          <summary>{reason}</summary>
          <small>{where}</small>
          <pre>{detail}</pre>
        </details>
      )}
    </li>
  );
}
