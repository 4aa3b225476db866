import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Detail, Related } from '../protocol.js';
import { counted, number, time } from './format.js';
import { ProcessLink } from './process-link.js';
import type { Selects } from './selection.js';
import { act, address, usePolled } from './server.js';

interface Props extends Selects {
  id: number | undefined;
  control: boolean;
  onClose: () => void;
}

/** One process. Once it has exited, the last that was seen of it stays. */
export function Inspector({ id, control, onSelect, onClose }: Props): JSX.Element {
  const {
    value: detail,
    isGone,
    problem,
  } = usePolled<Detail>(id === undefined ? undefined : address(`api/processes/${id}`));
  return (
    <section class="card inspector" aria-label="Process">
      <header>
        <h2 title={detail?.title}>{detail?.title || 'Process'}</h2>
        {id !== undefined && <code>{`<0.${id}>`}</code>}
        {isGone && <span class="tag bad">exited</span>}
        <button class="icon" aria-label="Close" onClick={onClose}>
          <svg viewBox="0 0 16 16" aria-hidden="true">
            <path d="M4 4l8 8m0-8l-8 8" />
          </svg>
        </button>
      </header>
      <div class="scroll" tabIndex={0}>
        {id === undefined && <p class="empty">It is down, or on another node.</p>}
        {problem && <p class="problem">{problem}</p>}
        {detail && <Facts detail={detail} onSelect={onSelect} />}
      </div>
      {detail && control && !isGone && <Controls detail={detail} />}
    </section>
  );
}

function Facts({ detail, onSelect }: Selects & { detail: Detail }): JSX.Element {
  const { kind, status, trapExit, parent, state, messages, mailbox, dropped, steps, runTime, longStep } = detail;
  const related = (title: string, { shown, count }: Related): JSX.Element | false =>
    count > 0 && (
      <>
        <dt>{title}</dt>
        <dd>
          {shown.map((each) => (
            <ProcessLink to={each} onSelect={onSelect} />
          ))}
          {count > shown.length && <small>and {number(count - shown.length)} more</small>}
        </dd>
      </>
    );
  return (
    <>
      <dl>
        <dt>Kind</dt>
        <dd>
          {kind} <span class={`status ${status}`}>{status}</span> {trapExit && <span class="tag">traps exits</span>}
        </dd>
        <dt>Load</dt>
        <dd>
          {counted(steps, 'step')} in {number(Math.round(runTime))} ms
        </dd>
        {longStep && (
          <>
            <dt>Blocked</dt>
            <dd>
              for {number(longStep.duration)} ms at {time(longStep.at)} <code>{longStep.message}</code>
            </dd>
          </>
        )}
        {parent && related('Parent', { shown: [parent], count: 1 })}
        {related('Links', detail.links)}
        {related('Monitors', detail.monitors)}
        {related('Monitored by', detail.monitoredBy)}
      </dl>
      {state !== undefined && (
        <>
          <h3>State</h3>
          <pre>{state}</pre>
        </>
      )}
      <h3>
        Mailbox{' '}
        <small>
          {mailbox === 0 ? 'empty' : counted(mailbox, 'message')}
          {mailbox > messages.length && `, the first ${messages.length} shown`}
          {dropped > 0 && `, ${number(dropped)} dropped`}
        </small>
      </h3>
      {messages.map((message) => (
        <pre>{message}</pre>
      ))}
    </>
  );
}

/** Each action takes two presses, since neither can be undone. */
function Controls({ detail: { id, restartable } }: { detail: Detail }): JSX.Element {
  const [armed, setArmed] = useState<string>();
  const [problem, setProblem] = useState<string>();
  const button = (action: string, title: string): JSX.Element => {
    const press = (): void => {
      setArmed(armed === action ? undefined : action);
      if (armed === action) void act(id, action).then(setProblem);
    };
    return (
      <button
        class={`plain ${action} ${armed === action ? 'armed' : ''}`}
        onClick={press}
        onBlur={() => setArmed(undefined)}
      >
        {armed === action ? `Confirm ${action}` : title}
      </button>
    );
  };
  return (
    <footer>
      {restartable && button('restart', 'Restart')}
      {button('kill', 'Kill')}
      <p class="problem" role="alert">
        {problem}
      </p>
    </footer>
  );
}
