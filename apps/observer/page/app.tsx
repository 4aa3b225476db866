import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { AlarmView } from '../protocol.js';
import { Charts } from './charts.js';
import { time } from './format.js';
import { Header } from './header.js';
import { Inspector } from './inspector.js';
import { Panels } from './panels.js';
import { follow, type Selection } from './selection.js';
import { useFeed } from './server.js';
import { ProcessTable } from './table.js';
import { Tabs } from './tabs.js';
import { Timeline } from './timeline.js';
import { Trees } from './tree.js';

const TABS = ['Supervision', 'Processes', 'Applications'] as const;

export function App(): JSX.Element {
  const [{ service, samples, incidents, forest, alarms = [], panels = [], applications = [] }, connection] = useFeed();
  const [tab, setTab] = useState<(typeof TABS)[number]>('Supervision');
  const [selection, setSelection] = useState<Selection>();
  const opener = useRef<HTMLElement>(null);
  const selected = follow(selection, forest);

  const select = (next: Selection): void => {
    if (!document.activeElement?.closest('.inspector')) opener.current = document.activeElement as HTMLElement;
    setSelection(next);
  };
  const close = (): void => {
    setSelection(undefined);
    opener.current?.focus();
  };

  return (
    <div class={`app ${connection}`} onKeyDown={({ key }) => key === 'Escape' && selection && close()}>
      <Header service={service} applications={applications} connection={connection} />
      <Alarms alarms={alarms} />
      <Charts samples={samples} />
      <div class="columns">
        <main class="card">
          <Tabs
            names={TABS}
            current={tab}
            onChange={setTab}
            counts={{ Processes: samples.at(-1)?.processes, Applications: panels.length }}
          >
            {tab === 'Supervision' && forest && (
              <Trees forest={forest} selected={selected} onSelect={select} onMore={() => setTab('Processes')} />
            )}
            {tab === 'Processes' && <ProcessTable selected={selected} onSelect={select} />}
            {tab === 'Applications' && <Panels panels={panels} />}
          </Tabs>
        </main>
        <aside>
          {selection && (
            <Inspector
              key={selected}
              id={selected}
              control={service?.control === true}
              onSelect={select}
              onClose={close}
            />
          )}
          <Timeline incidents={incidents} samples={samples} onSelect={select} />
        </aside>
      </div>
    </div>
  );
}

function Alarms({ alarms }: { alarms: AlarmView[] }): JSX.Element {
  return (
    <div class="alarms" role="status" aria-label="Alarms">
      {alarms.map(({ id, description, since }) => (
        <p key={id}>
          <span class="tag warn">alarm</span> <strong>{id}</strong> <span>{description}</span>{' '}
          <time>since {time(since)}</time>
        </p>
      ))}
    </div>
  );
}
