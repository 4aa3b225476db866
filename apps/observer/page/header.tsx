import type { JSX } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { Frame } from '../protocol.js';
import { address, type Connection } from './server.js';

const STATES: Record<Connection, string> = {
  connecting: 'Connecting',
  live: 'Live',
  reconnecting: 'Reconnecting',
  refused: 'Refused: open the service’s current address',
};

interface Props {
  service: Frame['service'];
  applications: string[];
  connection: Connection;
}

export function Header({ service, applications, connection }: Props): JSX.Element {
  // An application starts after those that it needs, so the last is the service's own.
  const title = applications.findLast((name) => name !== 'observer' && name !== 'shell') ?? service?.title;
  useEffect(() => {
    if (title) document.title = `${title} · Whitebeam observer`;
  }, [title]);
  return (
    <header class="top">
      <img src={address('icon.svg')} alt="" width="28" height="28" />
      <h1>
        Whitebeam <span>observer</span>
      </h1>
      {service && (
        <p class="service">
          <strong title={applications.join(', ')}>{title}</strong> OS pid {service.osPid} · Node {service.node}
        </p>
      )}
      <p class="connection" role="status">
        {STATES[connection]}
      </p>
      {service && <p class={`tag ${service.control ? 'warn' : ''}`}>{service.control ? 'control on' : 'read-only'}</p>}
      <nav aria-label="Exports">
        <a href={address('metrics')} target="_blank">
          Metrics
        </a>
        <a href={address('tree.mmd')} target="_blank">
          Mermaid
        </a>
        <a href={address('licences.txt')} target="_blank">
          Licences
        </a>
      </nav>
      <ThemeSwitch />
    </header>
  );
}

/** The system's scheme holds until this is pressed. */
function ThemeSwitch(): JSX.Element {
  const system = matchMedia('(prefers-color-scheme: dark)');
  const [isDark, setDark] = useState(system.matches);
  useEffect(() => system.addEventListener('change', ({ matches }) => setDark(matches)), []);
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = isDark ? 'dark' : 'light';
  }, [isDark]);
  return (
    <button class="icon" aria-label="Dark theme" aria-pressed={isDark} onClick={() => setDark(!isDark)}>
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <circle cx="8" cy="8" r="6" />
        <path d="M8 2a6 6 0 0 1 0 12z" fill="currentColor" />
      </svg>
    </button>
  );
}
