import { readFileSync } from 'node:fs';
import { defineServer } from 'whitebeam';
import { atom, connectErlang, formatTerm } from 'whitebeam/erlang';
import { testRuntime } from '../../support/index.js';
import { startBeam, startEpmd } from './servers.js';

export const cookie = 'interop';
const modules = { peer_side: readFileSync(new URL('fixtures/peer_side.erl', import.meta.url)) };

/** Gives a function that starts a real node of `release`, and a node here beside it. */
export const withBeamOf =
  (release) =>
  async (options = {}, args = []) => {
    const context = testRuntime({ realTime: true });
    const epmd = await startEpmd();
    const launch = (name) => startBeam({ name, cookie, epmdPort: epmd.port, modules, args, release });
    const beam = await launch('beam@127.0.0.1');
    const node = await connectErlang({
      name: 'js@127.0.0.1',
      cookie,
      epmdPort: epmd.port,
      listen: true,
      ...options,
      ...context.here,
    });
    const ask = (fn, ...rest) => node.rpc(beam.name, 'peer_side', fn, rest, { timeout: 60_000 });
    /** Evaluates Erlang on the real node, and gives the result as text. */
    const erl = async (source, variables = {}) =>
      formatTerm(await ask('eval', source, { Js: atom(node.name), ...variables }));
    const keeper = defineServer({}).named({ name: 'keeper', node: beam.name }, context.here);
    return { ...context, epmd, beam, node, ask, erl, keeper, launch };
  };
