import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defineServer, exit, exited, isDown, isExit, noreply, reply, send, spawn, sys } from 'whitebeam';
import { atom, decodeTerm, encodeTerm, formatTerm, parseTerm, tuple } from 'whitebeam/erlang';
import { clusterContract } from '../../runtime/distribution/contract.js';
import { onErlangDistribution, peerProcess } from '../../runtime/distribution/peers.js';
import { terms } from '../../runtime/distribution/random-terms.js';
import { failure, idle, RELEASES, runScript } from '../../support/index.js';
import { startEpmd } from './servers.js';
import { cookie, withBeamOf } from './with-beam.js';

describe('the contract, between Whitebeam nodes', () => clusterContract(onErlangDistribution));

const Counter = defineServer({
  init: () => 0,
  handleCall: {
    add: (n, count) => reply(count + n, count + n),
    put: ([key, value], count) => reply(tuple(value, key), count),
    term: (term, count) => reply(tuple(atom('raw'), term), count),
    crash: () => {
      throw new Error('boom');
    },
  },
  handleCast: { reset: () => noreply(0) },
});

describe.each(RELEASES)('%s', (release) => {
  const withBeam = withBeamOf(release);

  test('Erlang connects through epmd: ping, a hidden node, rpc and erpc to what is exposed', async () => {
    const { node, erl, launch, epmd } = await withBeam();
    node.expose('calc', { add: (a, b) => a + b, later: async () => ({ text: 'é' }), fail: () => JSON.parse('{') });
    const other = await launch('other@127.0.0.1');
    const fromOther = (source) =>
      erl(`rpc:call('${other.name}', peer_side, eval, [Source, #{'Js' => Js}])`, { Source: source });
    expect(await fromOther('{net_adm:ping(Js), nodes(hidden)}')).toBe("{pong,['js@127.0.0.1']}");
    expect(await fromOther('rpc:call(Js, calc, add, [1, 2])')).toBe('3');
    expect(await erl('erpc:call(Js, calc, later, [], 5000)')).toBe('#{text => <<"é"/utf8>>}');
    expect(await erl('rpc:multicall([Js], calc, add, [1, 1])')).toBe('{[2],[]}');
    expect(await erl('rpc:call(Js, os, cmd, ["true"])')).toMatch(/^\{badrpc,\{'EXIT',\{undef,\[\{os,cmd,/);
    expect(await erl('rpc:call(Js, calc, fail, [])')).toContain('SyntaxError');
    expect(await erl('{rpc:cast(Js, calc, add, [1, 2]), element(1, catch spawn_monitor(Js, os, cmd, []))}')).toMatch(
      /^\{true,/,
    );

    await epmd.kill();
    await startEpmd(epmd.port);
    await expect.poll(() => erl('proplists:get_keys(element(2, erl_epmd:names({127,0,0,1})))')).toContain('"js"');
  });

  test('rpc to Erlang gives results and named failures, and what it prints appears here', async () => {
    const { node, beam, epmd } = await withBeam();
    const rpc = (...args) => node.rpc(beam.name, ...args);
    expect(await rpc('lists', 'reverse', [[1, 2.5, 2n ** 70n]])).toEqual([2n ** 70n, 2.5, 1]);
    expect((await failure(rpc('lists', 'nothing'))).code).toBe('undef');
    expect(await failure(rpc('erlang', 'div', [1, 0]))).toMatchObject({ code: 'badrpc', cause: atom('badarith') });
    expect((await failure(rpc('erlang', 'throw', [1]))).message).toContain('throw: 1');
    expect((await failure(rpc('timer', 'sleep', [1000], { timeout: 20 }))).code).toBe('timeout');
    expect((await failure(rpc('erlang', 'hd', [[new Date()]]))).message).toContain('args[0][0] is an instance of Date');
    expect((await failure(node.connect('nobody@127.0.0.1'))).message).toContain('knows no node "nobody"');
    const { stdout, stderr } = await runScript(
      `import { connectErlang } from 'whitebeam/erlang';
     const node = await connectErlang({ name: 'script', cookie: '${cookie}' });
     console.log(await node.rpc('${beam.name}', 'io', 'format', ['~p~n', [[1, 2]]]));
     await node.stop();
     const wrong = await connectErlang({ name: 'wrong', cookie: 'guess' });
     await wrong.connect('${beam.name}').catch((error) => console.log(error.message));`,
      { env: { ERL_EPMD_PORT: String(epmd.port) } },
    );
    expect(stdout, stderr).toMatch(/^\[1,2\]\natom\('ok'\)\nCannot connect.*cookies the same\?\n$/);
  });

  test('gen_server calls, casts and sys work in both directions', async () => {
    const { node, beam, ask, erl, keeper, here, self } = await withBeam();
    const pid = await ask('start');
    expect(await keeper.call('echo', 1, { self })).toEqual(tuple(tuple(atom('echo'), 1), self.pid));
    expect((await node.call(pid, tuple(1, 2, 3))).elements[0]).toEqual(tuple(1, 2, 3));
    keeper.cast('note', 'x');
    send({ name: 'keeper', node: beam.name }, [1], here);
    expect(await sys.getState(pid, here)).toHaveLength(2);
    expect(formatTerm(await keeper.call('kept'))).toBe('[{cast,{note,<<"x">>}},[1]]');
    expect(await failure(keeper.call('stop', tuple(atom('shutdown'), atom('done'))))).toMatchObject({
      cause: { shutdown: 'done' },
    });
    expect((await failure(keeper.call('kept'))).code).toBe('noproc');
    const again = await ask('start');
    await keeper.stop();
    expect(await node.rpc(beam.name, 'erlang', 'is_process_alive', [again])).toBe(false);

    const counter = await Counter.start(undefined, { ...here, name: 'counter' });
    const on = (source) => erl(`S = {counter, Js}, ${source}`, { Pid: counter.pid });
    expect(await on('{gen_server:call(S, {add, 2}), gen_server:call(Pid, {add, 3}), sys:get_state(Pid)}')).toBe(
      '{2,5,5}',
    );
    expect(await on('gen_server:cast(S, reset), gen_server:call(S, {add, 0})')).toBe('0');
    expect(await on('{gen_server:call(S, {put, k, v}), gen_server:call(S, 1.0)}')).toBe('{{v,k},{raw,1.0}}');
    expect(await on('catch gen_server:call(S, crash)')).toMatch(/^\{'EXIT',\{#\{message => <<"boom">>/);
    expect(await on('catch gen_server:call(S, {add, 1})')).toMatch(/^\{'EXIT',\{noproc,/);
    const stopped = await Counter.start(undefined, here);
    expect(await erl('gen_server:stop(Pid, shutdown, 5000)', { Pid: stopped.pid })).toBe('ok');
    expect(await exited(stopped)).toBe('shutdown');
  });

  test('links and monitors fire both ways, and an unlink holds', async () => {
    const { node, beam, ask, erl, keeper, here, self, probe } = await withBeam();
    await ask('start');
    const remote = await ask('idle');
    self.link(remote);
    self.monitor(remote);
    exit(remote, 'kill');
    expect(await probe.next(isExit)).toEqual({ type: 'EXIT', pid: remote, reason: 'killed' });
    expect(await probe.next(isDown)).toMatchObject({ pid: remote, reason: 'killed' });

    const local = spawn(idle, { ...here, name: 'local' });
    await ask('watch', local, tuple(atom('local'), atom(node.name)));
    exit(local, { shutdown: 'drained' });
    await expect
      .poll(() => erl('lists:sort(sys:get_state(keeper))'))
      .toBe('[{down,{shutdown,drained}},{exit,{shutdown,drained}}]');
    await keeper.call('kept');

    const spared = await ask('idle');
    for (let round = 0; round < 10; round++) {
      self.link(spared);
      self.unlink(spared);
    }
    expect(await erl('process_info(P, links)', { P: spared })).toBe('{links,[]}');
    await erl('link(P), unlink(P), spawn(fun() -> link(P), unlink(P), exit(boom) end), timer:sleep(50)', {
      P: self.pid,
    });
    expect(await probe.flush()).toEqual([]);
    expect(node.nodes()).toEqual([beam.name]);
  });

  test('between two real nodes, OTP differs from one node where the two-node traces say so', async () => {
    const { erl, launch } = await withBeam();
    const { name } = await launch('other@127.0.0.1');
    const linkToDead = `Dead = spawn('${name}', erlang, self, []), monitor(process, Dead), receive _ -> ok end,
    spawn_monitor(fun() -> catch link(Dead), timer:sleep(infinity) end), receive {_, _, _, _, Why} -> Why end`;
    expect(await erl(linkToDead)).toBe('noproc');
    expect(
      await erl(`register(twice, self()), rpc:call('${name}', peer_side, eval, ["register(twice, self())", #{}])`),
    ).toBe('true');
  });

  test('SIGKILL of either side is noconnection on the other', async () => {
    const { node, beam, ask, erl, keeper, self, probe, epmd } = await withBeam();
    await ask('start');
    const js = await peerProcess({ name: 'victim@127.0.0.1', cookie, epmdPort: epmd.port, listen: true });
    await erl(`P = rpc:call('${js.name}', peer, idle, []), peer_side:watch(P, P)`);
    await js.kill();
    await expect.poll(() => erl('lists:sort(sys:get_state(keeper))')).toBe('[{down,noconnection},{exit,noconnection}]');

    const remote = await ask('idle');
    self.link(remote);
    self.monitor(remote);
    const call = failure(keeper.call('hang', undefined, { timeout: Infinity }));
    await beam.kill();
    expect((await call).code).toBe('noconnection');
    expect((await probe.flush()).map(({ reason }) => reason)).toEqual(['noconnection', 'noconnection']);
    expect(node.nodes()).toEqual([]);
  });

  test('ticks keep a quiet connection open, and a frozen node is given up', async () => {
    const { node, beam, erl, self, probe } = await withBeam({ tickTime: 2000 }, ['-kernel', 'net_ticktime', '2']);
    await node.connect(beam.name);
    node.monitorNodes(self);
    await erl('timer:sleep(3500)');
    expect(await probe.flush()).toEqual([]);
    beam.child.kill('SIGSTOP');
    expect(await probe.next(undefined, 10_000)).toMatchObject({ type: 'NODEDOWN', reason: { code: 'timeout' } });
  });

  test('thousands of random terms go through a real node and come back equal, from either side', async () => {
    const { node, beam, ask, erl } = await withBeam();
    const fromErlang = await ask('random_terms', 3000, Number(process.env.SEED ?? 1986));
    for (const [index, term] of fromErlang.entries())
      expect(await ask('same', index + 1, term), formatTerm(term)).toBe(true);
    const compressed = await ask(
      'eval',
      'term_to_binary(persistent_term:get(terms), [compressed, {minor_version, 0}])',
      {},
    );
    const again = encodeTerm(decodeTerm(compressed), { compressed: true });
    expect(await erl('binary_to_term(B) =:= persistent_term:get(terms)', { B: again })).toBe('true');

    for (const term of fc.sample(terms, 2000)) {
      expect(await ask('copy', term)).toEqual(term);
      expect(await ask('eval', formatTerm(term), {}), formatTerm(term)).toEqual(term);
      const printed = await node.rpc(beam.name, 'unicode', 'characters_to_binary', [
        await node.rpc(beam.name, 'io_lib', 'format', ['~tp', [term]]),
      ]);
      expect(parseTerm(printed.toString()), printed.toString()).toEqual(term);
    }
  });
});
