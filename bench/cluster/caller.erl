%% The erlang workload from a real node.
-module(caller).
-export([main/1]).

main([Name, Text]) ->
    {Node, Count} = {list_to_atom(Name), list_to_integer(Text)},
    calls(Node, Count div 10),
    {Microseconds, _} = timer:tc(fun() -> calls(Node, Count) end),
    io:format("~f~n", [Count * 1.0e6 / Microseconds]).

calls(_, 0) -> ok;
calls(Node, N) -> N = rpc:call(Node, erlang, abs, [N], 5000), calls(Node, N - 1).
