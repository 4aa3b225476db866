%% The statem workload on gen_statem.
-module(switch).
-behaviour(gen_statem).
-export([main/1, init/1, callback_mode/0, off/3, on/3]).

main([Text]) ->
    Count = list_to_integer(Text),
    flips(Count div 10),
    {Microseconds, _} = timer:tc(fun() -> flips(Count) end),
    io:format("~f~n", [Count * 1.0e6 / Microseconds]).

flips(Count) ->
    {ok, Switch} = gen_statem:start(?MODULE, 0, []),
    flip(Switch, Count),
    Count = gen_statem:call(Switch, count).

flip(_, 0) -> ok;
flip(Switch, N) -> gen_statem:cast(Switch, flip), flip(Switch, N - 1).

callback_mode() -> state_functions.
init(Count) -> {ok, off, Count}.

off(cast, flip, Count) -> {next_state, on, Count + 1};
off({call, From}, count, Count) -> {keep_state_and_data, [{reply, From, Count}]}.

on(cast, flip, Count) -> {next_state, off, Count + 1};
on({call, From}, count, Count) -> {keep_state_and_data, [{reply, From, Count}]}.
