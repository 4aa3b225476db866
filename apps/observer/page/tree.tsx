import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Branch, Forest } from '../protocol.js';
import { counted, number } from './format.js';
import { rootKey, type Selects } from './selection.js';

interface Shared extends Selects {
  selected: number | undefined;
  onMore: () => void;
}

/** The supervision trees, from left to right. They are one stop for the Tab key, and the arrow keys move inside. */
export function Trees({ forest, ...shared }: Shared & { forest: Forest }): JSX.Element {
  const list = useRef<HTMLUListElement>(null);
  // The item that was the stop may have gone with its process.
  useLayoutEffect(() => {
    if (!list.current!.querySelector('[tabindex="0"]'))
      list.current!.querySelector(ITEM)?.setAttribute('tabindex', '0');
  });
  return (
    <ul class="forest" role="tree" aria-label="Supervision trees" ref={list} onKeyDown={navigate} onFocusIn={moveStop}>
      {forest.trees.map((tree) => (
        <Node key={rootKey(tree)} branch={tree} place={[rootKey(tree)]} {...shared} />
      ))}
      <More text={`${counted(forest.omitted, 'more tree')}`} count={forest.omitted} onMore={shared.onMore} />
    </ul>
  );
}

const ITEM = '[role=treeitem]';

function Node({ branch, place, ...shared }: Shared & { branch: Branch; place: string[] }): JSX.Element {
  const { title, process, kind, status, restarts, strategy, mailbox, children, omitted } = branch;
  const [isOpen, setOpen] = useState(true);
  const firstPid = useRef(process?.pid);
  const size = children.length + omitted;
  const onKeyDown = (event: KeyboardEvent): void => {
    if (size === 0 || event.key !== (isOpen ? 'ArrowLeft' : 'ArrowRight')) return;
    event.preventDefault();
    event.stopPropagation();
    setOpen(!isOpen);
  };
  return (
    <li role="none">
      <div
        class={`node ${status} ${kind === 'supervisor' ? 'supervisor' : ''}`}
        role="treeitem"
        aria-level={place.length}
        aria-expanded={size > 0 ? isOpen : undefined}
        aria-selected={process?.id !== undefined && process.id === shared.selected}
        tabIndex={-1}
        onKeyDown={onKeyDown}
        onClick={() => shared.onSelect({ id: process?.id, place })}
      >
        {/* A new element for each new process, so that its animation plays at every restart. */}
        {process && process.pid !== firstPid.current && <span class="flash" key={process.pid} />}
        <strong title={title}>{title}</strong>
        {restarts > 0 && (
          <span class="tag bad" title={counted(restarts, 'restart')} aria-label={counted(restarts, 'restart')}>
            ↻ {number(restarts)}
          </span>
        )}
        {mailbox > 0 && <span class="tag warn">{number(mailbox)} queued</span>}
        <small>
          {strategy ?? kind} <code>{process?.pid ?? status}</code>
        </small>
      </div>
      {size > 0 && (
        <span class="fold" aria-hidden="true" onClick={() => setOpen(!isOpen)}>
          {isOpen ? '−' : `+${number(size)}`}
        </span>
      )}
      {size > 0 && isOpen && (
        <ul role="group">
          {children.map((child) => (
            <Node key={child.title} branch={child} place={[...place, child.title]} {...shared} />
          ))}
          <More text={`${number(omitted)} more`} count={omitted} onMore={shared.onMore} />
        </ul>
      )}
    </li>
  );
}

function More({ text, count, onMore }: { text: string; count: number; onMore: () => void }): JSX.Element | null {
  if (count === 0) return null;
  return (
    <li role="none">
      <div class="more" role="treeitem" tabIndex={-1} title="Open the process table" onClick={onMore}>
        {text}
      </div>
    </li>
  );
}

function moveStop({ currentTarget, target }: FocusEvent): void {
  (currentTarget as Element).querySelector('[tabindex="0"]')?.setAttribute('tabindex', '-1');
  (target as Element).setAttribute('tabindex', '0');
}

function navigate(event: KeyboardEvent): void {
  const item = event.target as HTMLElement;
  const items = [...(event.currentTarget as Element).querySelectorAll<HTMLElement>(ITEM)];
  const at = items.indexOf(item);
  const moves: Record<string, () => void> = {
    ArrowDown: () => items[at + 1]?.focus(),
    ArrowUp: () => items[at - 1]?.focus(),
    ArrowRight: () => item.parentElement!.querySelector<HTMLElement>(`:scope > ul ${ITEM}`)?.focus(),
    ArrowLeft: () => item.closest('[role=group]')?.parentElement!.querySelector<HTMLElement>(ITEM)?.focus(),
    Home: () => items[0]?.focus(),
    End: () => items.at(-1)?.focus(),
    Enter: () => item.click(),
    ' ': () => item.click(),
  };
  if (moves[event.key] === undefined) return;
  event.preventDefault();
  moves[event.key]!();
}
