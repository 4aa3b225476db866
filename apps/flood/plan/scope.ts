import type { Plan } from './plan.js';
import type { Random } from './random.js';
import type { Step } from './steps.js';
import { type Template, toBytes, type Variable } from './template.js';

/** The variables of one profile run. */
export class Scope {
  readonly #plan: Plan;
  readonly #random: Random;
  #stored: Map<string, string> | undefined;

  constructor(plan: Plan, random: Random) {
    this.#plan = plan;
    this.#random = random;
  }

  set(name: string, value: string): void {
    (this.#stored ??= new Map()).set(name, value);
  }

  /** An unknown variable stays as it is. `quote` is applied to each value. */
  expand(template: Template, quote?: (value: string) => string): string {
    let text = '';
    for (const part of template) {
      const piece = typeof part === 'string' ? part : (this.#valueOf(part) ?? toBytes(`\${${part.name}}`));
      text += quote === undefined || typeof part === 'string' ? piece : quote(piece);
    }
    return text;
  }

  /** The steps of this run. Inside a sequence, what is drawn is drawn now; a captured variable waits for its request. */
  bindSequences(): readonly Step[] {
    const { steps, variables } = this.#plan;
    if (variables.size === 0 || !steps.some(needsBinding)) return steps;
    const bind = (template: Template): Template =>
      template.map((part) => (typeof part === 'string' ? part : (this.#valueOf(part) ?? part)));
    return steps.map((step) => {
      if (!needsBinding(step)) return step;
      const body = step.body === undefined || step.body instanceof Uint8Array ? step.body : bind(step.body);
      const [address, pattern] = [bind(step.address), step.pattern && bind(step.pattern)];
      const headers = step.headers.map(([name, value]) => [name, bind(value)] as const);
      return { ...step, body, address, pattern, headers };
    });
  }

  #valueOf({ name, draws }: Variable): string | undefined {
    if (draws) this.set(name, String(this.#random.next()));
    const stored = this.#stored?.get(name) ?? this.#plan.variables.get(name);
    if (stored !== undefined) return stored;
    const lines = this.#plan.substitutions.get(name);
    return lines?.[Math.floor(this.#random.fraction() * lines.length)];
  }
}

function needsBinding({ isInSequence, address, body, pattern, headers }: Step): boolean {
  const hasVariables = (template: Step['body']): boolean => Array.isArray(template) && template.length > 1;
  return isInSequence && [address, body, pattern, ...headers.map(([, value]) => value)].some(hasVariables);
}
