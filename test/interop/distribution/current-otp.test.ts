import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { defineEventManager, defineServer, defineSupervisor, exit, isExit, pg, reply, spawn, sys } from 'whitebeam';
import { atom, formatTerm, NativeRecord, textOf, tuple } from 'whitebeam/erlang';
import { failure, idle, pathOf, RELEASES, runScript } from '../../support/index.js';
import { cookie, withBeamOf } from './with-beam.js';

const Echo = defineServer({ init: (state) => state, handleCall: { echo: (value, state) => reply(value, state) } });

describe.each(RELEASES)('%s', (release) => {
  const withBeam = withBeamOf(release);

  test('a state crosses unchanged in both directions, whatever it looks like', async () => {
    const { ask, erl, here } = await withBeam();
    const pid = await ask('start');
    for (const state of [42, tuple(atom('ok'), 5), tuple(atom('ok'), tuple(atom('ok'), 5))]) {
      await erl('sys:replace_state(keeper, fun(_) -> S end)', { S: state });
      expect(await sys.getState(pid, here)).toEqual(state);
      expect(await erl('sys:get_state(P)', { P: (await Echo.start(state, here)).pid })).toBe(formatTerm(state));
    }
  });

  test('a reply is taken by alias, by pid and from a third node, and a caller is alive', async () => {
    const { node, ask, erl, launch, self, probe } = await withBeam();
    const other = await launch('other@127.0.0.1');
    await node.connect(other.name);
    const server = await ask(
      'eval',
      `spawn(fun Loop() -> receive
         {'$gen_call', {Pid, Tag}, by_pid} -> link(Pid), monitor(process, Pid), Pid ! {Tag, 1};
         {'$gen_call', From, by_third} -> spawn('${other.name}', gen_server, reply, [From, 3]);
         _ -> exit(disturbed)
       end, Loop() end)`,
      {},
    );
    for (const options of [undefined, { self }, undefined]) {
      expect(await node.call(server, atom('by_pid'), options)).toBe(1);
      expect(await node.call(server, atom('by_third'), options)).toBe(3);
    }
    expect(await probe.flush()).toEqual([]);

    const waited = erl('To ! alias(), receive {hello, N} -> N end', { To: self.pid });
    node.sendToAlias(await probe.next(), tuple(atom('hello'), 7));
    expect(await waited).toBe('7');
    expect(() => node.sendToAlias(server, 1)).toThrow('a reference');
  });

  test('standard requests are served or refused, and none hangs', async () => {
    const { node, erl, here, epmd, self, probe } = await withBeam();
    node.expose('calc', { add: (a, b) => a + b });
    self.register('probe');
    await defineSupervisor({ children: [Echo.child(0, { id: 'a', name: 'echo' }), Echo.child(0, { id: 'b' })] }).start(
      undefined,
      { ...here, name: 'tree' },
    );
    await defineEventManager().start(undefined, { ...here, name: 'events' });
    const answers = {
      '[{Id, is_pid(P), T} || {Id, P, T, _} <- supervisor:which_children({tree, Js})]':
        '[{b,true,worker},{a,true,worker}]',
      '[supervisor:F({tree, Js}, b) || F <- [delete_child, terminate_child, delete_child, restart_child]]':
        '[{error,running},ok,ok,{error,not_found}]',
      'supervisor:count_children({tree, Js})': '[{specs,1},{active,1},{supervisors,0},{workers,1}]',
      'supervisor:start_child({tree, Js}, [])': '{error,notsup}',
      '{gen_event:notify({events, Js}, 1), gen_event:sync_notify({events, Js}, 2)}': '{ok,ok}',
      '{gen_event:which_handlers({events, Js}), gen_event:sync_notify({echo, Js}, 2)}':
        '{{error,notsup},{error,notsup}}',
      'catch gen_event:sync_notify({nobody, Js}, 2)': "{'EXIT',noproc}",
      'sys:statistics({echo, Js}, true)': '{error,unknown_system_msg}',
      'gen_server:multi_call([Js], echo, {echo, 1}, 5000)': "{[{'js@127.0.0.1',1}],[]}",
      'rpc:block_call(Js, calc, add, [1, 2])': '3',
      'element(1, rpc:block_call(Js, os, cmd, []))': 'badrpc',
      '{rpc:sbcast([Js], probe, hi), rpc:sbcast([Js], nobody, hi)}': "{{['js@127.0.0.1'],[]},{[],['js@127.0.0.1']}}",
    };
    for (const [source, answer] of Object.entries(answers)) expect(await erl(source), source).toBe(answer);
    expect(await probe.flush()).toEqual([atom('hi')]);

    const options = { env: { PATH: pathOf(release), ERL_EPMD_PORT: String(epmd.port) }, timeout: 20_000 };
    const address = ['-address', `127.0.0.1:${node.port}`, '-c', cookie, '-R'];
    expect((await execa('erl_call', [...address, '-a', 'calc add [1, 2]'], options)).stdout).toBe('3');
    expect((await execa('erl_call', [...address, '-a', 'erlang node'], options)).stdout).toContain('undef');
    const script = `net_kernel:connect_node('${node.name}'), io:format("~p", [rpc:call('${node.name}', calc, add, [2, 2])]), halt().`;
    const dynamic = ['-noshell', '-name', 'undefined@127.0.0.1', '-setcookie', cookie, '-eval', script];
    expect((await execa('erl', dynamic, options)).stdout).toBe('4');
  });

  test("an rpc's output, input and log lines are this node's", async () => {
    const { beam, erl, logs, epmd } = await withBeam();
    expect(await erl('{io:get_line(""), io:read(""), io:setopts([list]), io:request(nonsense)}')).toBe(
      '{eof,eof,ok,{error,request}}',
    );
    expect(await erl('proplists:get_value(encoding, io:getopts())')).toBe('unicode');
    await erl('logger:error("payment ~b failed", [17]), logger:warning(#{stock => low}), logger:notice("plain")');
    await erl('spawn(fun() -> error(oops) end)');
    await expect.poll(() => logs.length).toBe(4);
    expect(logs.map(({ level, message }) => `${level} ${message.trim()}`).sort()).toEqual([
      expect.stringMatching(/^error Error in process[^]*oops/),
      'error payment 17 failed',
      'info plain',
      'warn stock: low',
    ]);
    const { stdout } = await runScript(
      `import { atom, connectErlang, tuple } from 'whitebeam/erlang';
       const node = await connectErlang({ name: 'script@127.0.0.1', cookie: '${cookie}' });
       const put = (encoding, ...bytes) => tuple(atom('put_chars'), atom(encoding), Buffer.from(bytes));
       await node.rpc('${beam.name}', 'io', 'requests', [[put('latin1', 0xe9), put('unicode', 0xc3, 0xa9)]]);
       await node.stop();`,
      { env: { ERL_EPMD_PORT: String(epmd.port) } },
    );
    expect(stdout).toBe('éé');
  });

  test('deep terms cross both ways, and one that is too large fails alone', async () => {
    const { node, beam, ask, erl, here, self, probe, logs } = await withBeam({ maxMessage: 2_000_000 });
    self.link(await ask('idle'));
    const rows = await ask('eval', 'lists:foldl(fun(_, Acc) -> [Acc, <<"r">>] end, [], lists:seq(1, 100000))', {});
    expect(textOf(rows)).toBe('r'.repeat(100_000));
    expect(await node.rpc(beam.name, 'erlang', 'iolist_size', [rows])).toBe(100_000);
    expect((await failure(node.rpc(beam.name, 'erlang', 'exit', [rows]))).code).toBe('badrpc');

    const large = 'binary:copy(<<0>>, 3000000)';
    expect(await failure(erl(large))).toMatchObject({
      code: 'bad_term',
      message: expect.stringContaining('over the limit'),
    });
    const server = await ask(
      'eval',
      `spawn(fun() -> receive {_, From, _} -> gen_server:reply(From, ${large}) end end)`,
      {},
    );
    expect((await failure(node.call(server, 1))).code).toBe('bad_term');
    const { pid } = await Echo.start(0, here);
    expect(await erl(`P ! ${large}, gen_server:call(P, {echo, ${large}})`, { P: pid })).toMatch(/^\{error,.*bad_term/);
    expect(logs.map(({ message }) => message)).toEqual([expect.stringContaining('could not be decoded')]);
    expect(await probe.flush()).toEqual([]);
  });

  test.each([
    ['shorter', {}, ['-kernel', 'net_ticktime', '2']],
    ['longer', { tickTime: 1500 }, []],
  ])('a quiet peer whose tick time is %s stays connected', async (_, options, args) => {
    const { node, beam, self, probe } = await withBeam(options, args);
    await node.connect(beam.name);
    node.monitorNodes(self);
    await new Promise((resolve) => setTimeout(resolve, 3500));
    expect(await probe.flush()).toEqual([]);
  });

  test('a wrong cookie is named in the error of an rpc', async () => {
    const { erl } = await withBeam({ cookie: 'typo' });
    expect(await failure(erl('ok'))).toMatchObject({
      code: 'noconnection',
      message: expect.stringContaining('cookie'),
    });
  });
});

test('a native record is read and goes back equal, and is refused for a release that has none', async () => {
  const { node, ask, erl } = await withBeamOf('OTP 29')();
  const source = 'records:create(shapes, point, [{y, self()}, {x, [4]}], #{is_exported => false})';
  const point = await ask('eval', `R = ${source}, persistent_term:put(point, R), R`, {});
  expect(point).toBeInstanceOf(NativeRecord);
  expect([point.module, point.name, [...point.fields.keys()], point.isExported]).toEqual([
    'shapes',
    'point',
    ['y', 'x'],
    false,
  ]);
  expect(await erl('R =:= persistent_term:get(point)', { R: point })).toBe('true');
  const old = await withBeamOf('OTP 25')();
  await old.erl('ok');
  expect((await failure(old.ask('copy', new NativeRecord('m', 'r', new Map())))).message).toContain('before OTP 29');
  expect([node.nodes().length, old.node.nodes().length]).toEqual([1, 1]);
});

test('OTP 29 sends with priority, and a late reply to its multi_call is dropped', async () => {
  const { erl, here, self, probe } = await withBeamOf('OTP 29')();
  await erl('erlang:send(P, first, [priority]), exit(P, second, [priority])', { P: self.pid });
  expect(await probe.next()).toBe(atom('first'));
  expect((await probe.next(isExit)).reason).toBe('second');
  const wait = (ms, state, self) => self.sleep(ms).then(() => reply(ms, state));
  await defineServer({ handleCall: { wait } }).start(undefined, { ...here, name: 'slow' });
  const late = 'gen_server:multi_call([Js], slow, {wait, 300}, 50), gen_server:call({slow, Js}, {wait, 0})';
  expect(await erl(`${late}, process_info(self(), messages)`)).toBe('{messages,[]}');
});

test("a monitor of a group hears what one of OTP's pg does", async () => {
  const { erl, self, probe, here } = await withBeamOf('OTP 29')();
  const steps = 'join a, join b, join b, leave a, leave a, join a, kill b, leave a'
    .split(', ')
    .map((step) => step.split(' '));
  const real = await erl(
    `pg:start(pg), Pids = #{a => peer_side:idle(), b => peer_side:idle()}, pg:join(g, maps:get(a, Pids)),
     Names = fun(List) -> [N || P <- List, {N, Q} <- maps:to_list(Pids), P == Q] end,
     {Ref, Members} = pg:monitor(g),
     Heard = fun More() -> receive {Ref, Verb, g, List} -> [[Verb, N] || N <- Names(List)] ++ More() after 50 -> [] end end,
     [Names(Members) | [begin case Op of kill -> exit(maps:get(N, Pids), kill); _ -> pg:Op(g, maps:get(N, Pids)) end, Heard() end || [Op, N] <- Steps]]`,
    { Steps: steps.map((step) => step.map(atom)) },
  );
  const pids = { a: spawn(idle, here), b: spawn(idle, here) };
  const nameOf = ({ pid }) => atom(pid === pids.a ? 'a' : 'b');
  pg.join('g', pids.a);
  const trace = [pg.monitor('g', self).members.map(nameOf)];
  for (const [op, name] of steps) {
    if (op === 'kill') exit(pids[name], 'kill');
    else pg[op]('g', pids[name]);
    trace.push((await probe.flush()).map((event) => [atom(event.type.toLowerCase()), nameOf(event)]));
  }
  expect(formatTerm(trace)).toBe(real);
});
