import { WhitebeamError } from '../../base/errors.js';
import type { Envelope } from '../../messaging/envelope.js';
import { isThenable } from '../../base/promises.js';
import { checkValue, rules } from '../../base/validate.js';
import type { Callee, RemoteCall } from './remote-call.js';

type Functions = Map<string, (...args: unknown[]) => unknown>;

/** The functions that peers may call by name. Nothing else can be reached by an rpc. */
export class Exposed implements Callee {
  readonly #modules = new Map<string, Functions>();

  /** Takes the object's own functions as they are now, so nothing inherited or added later is exposed. */
  add(module: string, object: object): () => void {
    checkValue('expose: the module', module, rules.text);
    checkValue('expose: the functions', object, rules.object);
    const functions: Functions = new Map();
    for (const [name, value] of Object.entries(object)) {
      if (typeof value === 'function') functions.set(name, (value as () => unknown).bind(object));
    }
    this.#modules.set(module, functions);
    return () => void (this.#modules.get(module) === functions && this.#modules.delete(module));
  }

  has(module: string): boolean {
    return this.#modules.has(module);
  }

  #invoke(module: string, name: string, args: unknown[]): unknown {
    const found = this.#modules.get(module)?.get(name);
    if (found === undefined) throw new WhitebeamError('undef', `The node exposes no function ${module}:${name}`);
    return found(...args);
  }

  post(item: Envelope): boolean {
    const call = item as RemoteCall;
    const invoke = (): unknown => this.#invoke(...(call.body as [string, string, unknown[]]));
    const result = call.context === undefined ? invoke() : call.context.runInAsyncScope(invoke);
    if (!isThenable(result)) call.reply(result);
    else result.then((value) => call.reply(value)).then(undefined, (error) => call.fail(error));
    return true;
  }

  unwatch(): void {}
}
