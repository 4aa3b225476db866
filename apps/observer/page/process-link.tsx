import type { JSX } from 'preact';
import type { Reference } from '../protocol.js';
import type { Selects } from './selection.js';

/** A pid that opens the inspector, unless it is on another node. */
export function ProcessLink({ to: { pid, id, title }, onSelect }: Selects & { to: Reference }): JSX.Element {
  if (id === undefined) return <code>{pid}</code>;
  return (
    <button class="link" onClick={() => onSelect({ id })}>
      {title} <code>{pid}</code>
    </button>
  );
}
