import { type InRuntime, type Pid, processSummary } from '../../../index.js';
import type { Reference } from '../protocol.js';
import { cut } from '../text.js';

/** How the page refers to a process, which may have ended or be on another node. */
export function referenceTo(pid: Pid, here: InRuntime): Reference {
  if (pid.node !== undefined) return { pid: cut(pid.toString()) };
  const summary = processSummary(pid, here);
  const title = summary?.name ?? summary?.label;
  return { pid: pid.toString(), id: pid.id, title: title && cut(title) };
}
