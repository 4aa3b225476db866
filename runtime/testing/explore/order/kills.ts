import { isLocal } from '../../../identity/endpoint.js';
import type { Kernel } from '../../../kernel/kernel.js';
import { RUNNING } from '../../../lifecycle/phase.js';
import type { Process } from '../../../lifecycle/process.js';
import { Supervisor } from '../../../supervisor/supervisor.js';

/** The processes that a supervisor would restart. A kill while a tree first starts would only fail that start. */
export function victims(kernel: Kernel): Process[] {
  return kernel.processes().flatMap((process) => {
    if (!(process.program instanceof Supervisor) || !hasStarted(process)) return [];
    const restarted = process.program.children.list().filter(({ restart }) => restart !== 'temporary');
    return restarted.map(({ endpoint }) => endpoint).filter((child) => isLocal(child) && child.alive) as Process[];
  });
}

export function kill(process: Process): void {
  process.signal(process, 'kill', false);
}

function hasStarted(process: Process): boolean {
  return process.phase >= RUNNING && (process.parent === undefined || hasStarted(process.parent));
}
