%% The twins of services.ts and savina.ts.
-module(shapes).
-behaviour(gen_server).
-export([main/1, init/1, handle_call/3, handle_cast/2]).

main([Name, Number]) ->
    {ok, _} = pg:start_link(),
    Count = list_to_integer(Number),
    Shape = list_to_atom(Name),
    shape(Shape, Count div 10),
    {Microseconds, _} = timer:tc(fun() -> shape(Shape, Count) end),
    io:format("~f~n", [Count * 1.0e6 / Microseconds]).

shape(broadcast, Count) ->
    {Driver, Rounds, Group} = {self(), Count div 5000, make_ref()},
    Listen = fun Listen() -> receive Rounds -> Driver ! done; _ -> Listen() end end,
    pg:join(Group, [spawn(Listen) || _ <- lists:seq(1, 5000)]),
    [begin [Member ! Round || Member <- pg:get_members(Group)], erlang:yield() end || Round <- lists:seq(1, Rounds)],
    gather(5000);
shape(casts, Count) ->
    {ok, Counter} = gen_server:start(?MODULE, 0, []),
    [begin times(1000, fun() -> gen_server:cast(Counter, {add, 1}) end), Sent = gen_server:call(Counter, {add, 0}) end
     || Sent <- lists:seq(1000, Count, 1000)],
    gen_server:stop(Counter);
shape(callers, Count) ->
    {ok, _} = gen_server:start({local, counter}, ?MODULE, 0, []),
    Driver = self(),
    Caller = fun() -> times(Count div 1000, fun() -> gen_server:call(counter, {add, 1}) end), Driver ! done end,
    times(1000, fun() -> spawn(Caller) end),
    gather(1000),
    Count = gen_server:call(counter, {add, 0}),
    gen_server:stop(counter);
shape(timers, Count) ->
    Timers = [erlang:send_after(60000 + Index rem 1000, self(), Index) || Index <- lists:seq(1, Count)],
    lists:foreach(fun(Timer) -> true = is_integer(erlang:cancel_timer(Timer)) end, Timers);
shape(requests, Count) ->
    {ok, Counter} = gen_server:start(?MODULE, 0, []),
    Released = counters:new(1, []),
    Handle = fun() -> try gen_server:call(Counter, {add, 1}) after counters:add(Released, 1, 1) end end,
    times(Count div 100, fun() ->
        times(100, fun() -> spawn_monitor(Handle) end),
        times(100, fun() -> receive {'DOWN', _, _, _, _} -> ok end end)
    end),
    Count = counters:get(Released, 1),
    gen_server:stop(Counter);
shape('receive-after', Count) ->
    Partner = spawn(fun() -> times(Count, fun() -> receive {ping, From} -> From ! pong after 5000 -> exit(no_ping) end end) end),
    times(Count, fun() -> Partner ! {ping, self()}, receive pong -> ok after 5000 -> exit(no_pong) end end);
shape('ping-pong', Count) ->
    Partner = spawn(fun Loop() -> receive {ping, From} -> From ! pong, Loop(); stop -> ok end end),
    times(Count, fun() -> Partner ! {ping, self()}, receive _ -> ok end end),
    Partner ! stop;
shape(counting, Count) ->
    Driver = self(),
    Counter = spawn(fun() -> count(Driver, 0) end),
    times(Count, fun() -> Counter ! increment end),
    Counter ! total,
    receive Total -> Count = Total end;
shape('fork-join', Count) ->
    {Driver, Each} = {self(), Count div 60},
    Work = fun() -> times(Each, fun() -> receive X -> Sine = math:sin(X), true = Sine * Sine =< 1 end end), Driver ! done end,
    Workers = [spawn(Work) || _ <- lists:seq(1, 60)],
    times(Each, fun() -> lists:foreach(fun(Worker) -> Worker ! 37.2 end, Workers) end),
    gather(60);
shape(fibonacci, Count) ->
    Driver = self(),
    times(Count div 13529, fun() -> spawn(fun() -> fibonacci(20, Driver) end), receive N -> 6765 = N end end);
shape(big, Count) ->
    Driver = self(),
    Start = fun(Seed) -> receive {peers, Peers} -> player(Driver, Peers, Seed, Count div 120) end end,
    Peers = [spawn(fun() -> Start(Seed) end) || Seed <- lists:seq(0, 119)],
    [Peer ! {peers, list_to_tuple(Peers)} || Peer <- Peers],
    [Peer ! pong || Peer <- Peers],
    gather(120),
    [Peer ! stop || Peer <- Peers];
shape('bounded-buffer', Count) ->
    {ok, Buffer} = gen_server:start(?MODULE, {0, queue:new(), queue:new(), queue:new()}, []),
    Driver = self(),
    times(40, fun() ->
        spawn(fun() -> times(Count div 40, fun() -> gen_server:call(Buffer, {put, 1}) end) end),
        spawn(fun() -> times(Count div 40, fun() -> gen_server:call(Buffer, take) end), Driver ! done end)
    end),
    gather(40),
    gen_server:stop(Buffer).

count(Driver, Total) -> receive total -> Driver ! Total; increment -> count(Driver, Total + 1) end.

fibonacci(N, Parent) when N =< 2 -> Parent ! 1;
fibonacci(N, Parent) ->
    Self = self(),
    spawn(fun() -> fibonacci(N - 1, Self) end),
    spawn(fun() -> fibonacci(N - 2, Self) end),
    receive A -> receive B -> Parent ! A + B end end.

player(Driver, Peers, Seed, Left) ->
    receive
        stop -> ok;
        {ping, From} -> From ! pong, player(Driver, Peers, Seed, Left);
        pong when Left == 0 -> Driver ! done, player(Driver, Peers, Seed, Left);
        pong ->
            Next = (Seed * 1309 + 13849) rem 65536,
            element(Next rem 120 + 1, Peers) ! {ping, self()},
            player(Driver, Peers, Next, Left - 1)
    end.

init(State) -> {ok, State}.

handle_call({add, N}, _, Count) -> {reply, Count + N, Count + N};
handle_call({put, Item}, From, {Size, Items, Producers, Consumers}) ->
    case queue:out(Consumers) of
        {{value, Consumer}, Rest} -> gen_server:reply(Consumer, Item), {reply, ok, {Size, Items, Producers, Rest}};
        _ when Size < 49 -> {reply, ok, {Size + 1, queue:in(Item, Items), Producers, Consumers}};
        _ -> {noreply, {Size + 1, queue:in(Item, Items), queue:in(From, Producers), Consumers}}
    end;
handle_call(take, From, {0, Items, Producers, Consumers}) -> {noreply, {0, Items, Producers, queue:in(From, Consumers)}};
handle_call(take, _, {Size, Items, Producers, Consumers}) ->
    {{value, Item}, Left} = queue:out(Items),
    {First, Waiting} = queue:out(Producers),
    case First of {value, Producer} -> gen_server:reply(Producer, ok); empty -> ok end,
    {reply, Item, {Size - 1, Left, Waiting, Consumers}}.

handle_cast({add, N}, Count) -> {noreply, Count + N}.

gather(Count) -> times(Count, fun() -> receive done -> ok end end).

times(0, _) -> ok;
times(N, Fun) -> Fun(), times(N - 1, Fun).
