%% The workloads of side.ts on Erlang/OTP.
-module(otp).
-behaviour(gen_server).
-export([main/1, init/1, handle_call/3, handle_cast/2]).

main([Name | Numbers]) ->
    logger:set_primary_config(level, none),
    [Count, RingSize, Restarts] = [list_to_integer(N) || N <- Numbers],
    Figure =
        case Name of
            "call" -> rate(Count, fun calls/1);
            "cast" -> rate(Count, fun casts/1);
            "ring" -> ring(Count, RingSize);
            "spawn" -> rate(Count, fun spawns/1);
            "restart" -> rate(Count, fun(N) -> times(N div Restarts, fun() -> restarts(Restarts) end) end);
            "idle" -> idle(Count)
        end,
    io:format("~f~n", [Figure]).

calls(Count) ->
    Counter = counter(),
    times(Count, fun() -> gen_server:call(Counter, {add, 1}) end),
    Count = gen_server:call(Counter, {add, 0}).

casts(Count) ->
    Counter = counter(),
    times(Count, fun() -> gen_server:cast(Counter, {add, 1}) end),
    Count = gen_server:call(Counter, {add, 0}).

ring(Count, Size) ->
    Driver = self(),
    First = spawn(fun() -> receive {next, Next} -> relay(Next, Driver) end end),
    Last = lists:foldl(fun(_, Next) -> spawn(fun() -> relay(Next, Driver) end) end, First, lists:seq(2, Size)),
    First ! {next, Last},
    rate(Count, fun(Hops) -> First ! Hops, receive done -> ok end end).

relay(Next, Driver) ->
    receive
        0 -> Driver ! done;
        Hops -> Next ! Hops - 1
    end,
    relay(Next, Driver).

spawns(Count) ->
    times(Count, fun() ->
        {_, Ref} = spawn_monitor(fun() -> ok end),
        receive {'DOWN', Ref, process, _, normal} -> ok end
    end).

restarts(Count) ->
    {ok, Supervisor} = supervisor:start_link(?MODULE, {supervisor, Count, self()}),
    receive started -> ok end,
    times(Count, fun() -> gen_server:cast(crasher, crash), receive started -> ok end end),
    ok = gen_server:stop(Supervisor).

idle(Count) ->
    Before = process_bytes(),
    times(Count, fun counter/0),
    (process_bytes() - Before) / Count.

process_bytes() ->
    garbage_collect(),
    erlang:memory(processes_used).

counter() ->
    {ok, Pid} = gen_server:start(?MODULE, 0, []),
    Pid.

init({supervisor, Intensity, Driver}) ->
    Start = {gen_server, start_link, [{local, crasher}, ?MODULE, {crasher, Driver}, []]},
    {ok, {#{intensity => Intensity, period => 5}, [#{id => crasher, start => Start}]}};
init({crasher, Driver}) ->
    Driver ! started,
    {ok, 0};
init(Count) ->
    {ok, Count}.

handle_call({add, N}, _From, Count) -> {reply, Count + N, Count + N}.

handle_cast({add, N}, Count) -> {noreply, Count + N};
handle_cast(crash, _) -> error(boom).

rate(Count, Work) ->
    Work(Count div 10),
    {Microseconds, _} = timer:tc(fun() -> Work(Count) end),
    Count * 1.0e6 / Microseconds.

times(0, _) -> ok;
times(N, Fun) -> Fun(), times(N - 1, Fun).
