/** Joins real Erlang and Elixir nodes by Erlang's own distribution protocol, plain or over TLS. */
import { WhitebeamError } from '../../../base/errors.js';
import type { Address } from '../../../identity/address.js';
import { CALL } from '../../../messaging/envelope.js';
import { type InRuntime, kernelOf, runtimeRule } from '../../../kernel/runtime.js';
import { type CallOptions, castTo, request } from '../../../serve/call.js';
import { type Handle, ServerRef } from '../../../serve/handle.js';
import { badArgument, checkOptions, checkValue, type Rule, rules } from '../../../base/validate.js';
import { Span } from '../../membership/clash.js';
import { type Limits, Network } from '../../membership/network.js';
import { ClusterNode, limitRules, periodRule } from '../../membership/node.js';
import { networksOf } from '../../membership/router.js';
import { isNodeName } from './handshake.js';
import { Opaque } from '../../codecs/terms/types.js';
import { nodeOfReference, sendTo } from '../beam/aliases.js';
import { RAW } from '../beam/meanings.js';
import { checkTls, type ErlangTls } from './tls.js';
import { ErlangTransport } from './transport.js';

export * from '../../codecs/terms/index.js';
export { fromKeyword, isStruct, keyword, stringKeys, type Struct, struct } from '../../codecs/terms/elixir.js';
export type { ErlangTls };

/** The options of `connectErlang`. */
export interface ErlangOptions extends InRuntime, Limits {
  /** `name@host`. A name alone is on `localhost`. */
  name: string;
  /** The secret that the nodes share. There is no default. */
  cookie: string;
  /**
   * Lets other nodes connect to this one: by default on 127.0.0.1, on a free port that is entered with epmd. Without
   * it they can answer, and call back, only over a connection that this node made.
   */
  listen?: boolean | { host?: string; port?: number; epmd?: boolean };
  /** The ports of nodes that are not to be looked up with epmd, by node name. */
  ports?: Readonly<Record<string, number>>;
  /** `ERL_EPMD_PORT`, or else 4369, by default. */
  epmdPort?: number;
  /** How long a silent peer is believed alive; 60 s by default. The peers' `net_ticktime` may differ. */
  tickTime?: number;
  /** How long making a connection may take; 7 s by default. */
  handshakeTimeout?: number;
  /** Encrypts every connection, for peers that run with `-proto_dist inet_tls`. */
  tls?: ErlangTls;
  /** Maps values as Elixir has them: `nil` is `null`, text is a string, and `Counter` is the atom `Elixir.Counter`. */
  elixir?: boolean;
}

/**
 * Makes this runtime a hidden Erlang node. It connects to another node when that is first used.
 *
 *     const node = await connectErlang({ name: 'js@localhost', cookie });
 *     await node.rpc('app@localhost', 'lists', 'reverse', [[1, 2, 3]]);
 */
export async function connectErlang(options: ErlangOptions): Promise<ErlangNode> {
  checkOptions('connectErlang', options, optionRules, ['name', 'cookie']);
  const {
    cookie,
    tls,
    elixir = false,
    listen = false,
    ports = {},
    tickTime = 60_000,
    handshakeTimeout = 7000,
  } = options;
  // Apart, since the usual error would show the value.
  if (typeof cookie !== 'string' || !/^[\x20-\x7e\xa0-\xff]{1,255}$/.test(cookie)) {
    throw new WhitebeamError('badarg', 'connectErlang: cookie must be 1 to 255 Latin-1 characters, with no line end');
  }
  if (tls !== undefined) checkTls(tls);
  const epmdPort = options.epmdPort ?? Number(process.env.ERL_EPMD_PORT || 4369);
  checkValue('ERL_EPMD_PORT', epmdPort, portRule);
  const name = qualified(options.name);
  const kernel = kernelOf(options);
  networksOf(kernel).checkFree(name);
  const network = new Network(kernel, name, Span.erlang, options);
  const transport = new ErlangTransport(network, { cookie, ports, epmdPort, tickTime, handshakeTimeout, tls, elixir });
  network.transport = transport;
  if (listen === false) return new ErlangNode(network, undefined);
  const { host = '127.0.0.1', port = 0, epmd = true } = listen === true ? {} : listen;
  try {
    return new ErlangNode(network, await transport.listen(host, port, epmd));
  } catch (error) {
    await network.close();
    throw error;
  }
}

/** A server on an Erlang node. `call('add', 2)` is the request `{add, 2}`, and `call('get')` is `get`. */
export interface ErlangServer extends Handle {
  call<Reply = unknown>(name: string, argument?: unknown, options?: CallOptions): Promise<Reply>;
  cast(name: string, argument?: unknown): void;
}

/** A node that speaks Erlang distribution. */
class ErlangNode extends ClusterNode {
  /** The port that it listens on, if it does. */
  readonly port: number | undefined;
  readonly #network: Network;

  /** @internal */
  constructor(network: Network, port: number | undefined) {
    super(network);
    this.port = port;
    this.#network = network;
  }

  /** A handle for a server whose code is not here, such as a `GenServer`. */
  server(address: Address): ErlangServer {
    return new ServerRef(kernelOf(this), address) as ErlangServer;
  }

  /** `gen_server:call` with any term as the request. */
  call<Reply = unknown>(server: Address, term: unknown, options?: CallOptions): Promise<Reply> {
    return request(kernelOf(this), server, CALL, RAW, term, options) as Promise<Reply>;
  }

  /** `gen_server:cast` with any term as the request. */
  cast(server: Address, term: unknown): void {
    castTo(kernelOf(this), server, RAW, term);
  }

  /** Sends a message to an alias, which is a reference that an Erlang process has handed out in the place of its pid. */
  sendToAlias(alias: Opaque, message: unknown): void {
    if (!(alias instanceof Opaque) || alias.kind !== 'reference')
      throw badArgument('sendToAlias: the alias', 'a reference', alias);
    if (this.#network.connections.get(nodeOfReference(alias))?.full) {
      throw new WhitebeamError('mailbox_full', `The outgoing buffer for ${nodeOfReference(alias)} is full`);
    }
    sendTo(this.#network, alias, message);
  }
}

export type { ErlangNode };

function qualified(name: string): string {
  return name.includes('@') ? name : `${name}@localhost`;
}

const portRule: Rule = {
  expected: 'a port number',
  test: (port) => rules.count.test(port) && (port as number) < 65536,
};

const optionRules: Record<keyof ErlangOptions, Rule> = {
  name: {
    expected: 'a node name, such as js@localhost',
    test: (name) => typeof name === 'string' && isNodeName(qualified(name)),
  },
  cookie: { expected: 'the secret that the nodes share', test: () => true },
  listen: {
    expected: 'true, false or { host, port, epmd }',
    test(listen) {
      if (!rules.object.test(listen)) return rules.boolean.test(listen);
      checkOptions('connectErlang: listen', listen, { host: rules.text, port: portRule, epmd: rules.boolean });
      return true;
    },
  },
  ports: {
    expected: 'an object from node names to port numbers',
    test: (ports) => rules.object.test(ports) && Object.values(ports as object).every(portRule.test),
  },
  epmdPort: portRule,
  tickTime: periodRule,
  handshakeTimeout: periodRule,
  tls: rules.object,
  elixir: rules.boolean,
  runtime: runtimeRule,
  ...limitRules,
};
