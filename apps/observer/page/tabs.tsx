import type { ComponentChildren, JSX } from 'preact';
import { number } from './format.js';

interface Props<Name extends string> {
  names: readonly Name[];
  current: Name;
  counts: Partial<Record<Name, number>>;
  onChange: (name: Name) => void;
  children: ComponentChildren;
}

export function Tabs<Name extends string>({ names, current, counts, onChange, children }: Props<Name>): JSX.Element {
  const move = ({ key }: KeyboardEvent): void => {
    const at = names.indexOf(current);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % names.length, Home: 0, End: -1 }[key];
    if (to === undefined) return;
    onChange(names.at(to)!);
    document.getElementById(`tab-${names.at(to)}`)?.focus();
  };
  return (
    <>
      <div class="tabs" role="tablist" aria-label="Views" onKeyDown={move}>
        {names.map((name) => (
          <button
            id={`tab-${name}`}
            role="tab"
            aria-selected={name === current}
            tabIndex={name === current ? 0 : -1}
            onClick={() => onChange(name)}
          >
            {name} {counts[name] ? <span class="count">{number(counts[name])}</span> : null}
          </button>
        ))}
      </div>
      <div class="view" role="tabpanel" aria-labelledby={`tab-${current}`}>
        {children}
      </div>
    </>
  );
}
