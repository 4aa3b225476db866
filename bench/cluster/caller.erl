%% The erlang workloads from a real node.
-module(caller).
-export([main/1]).

main([Name | Numbers]) ->
    Node = list_to_atom(Name),
    [Count, Callers] = [list_to_integer(Text) || Text <- Numbers],
    together(Node, Count div 10, Callers),
    {Microseconds, _} = timer:tc(fun() -> together(Node, Count, Callers) end),
    io:format("~f~n", [Count * 1.0e6 / Microseconds]).

together(Node, Count, Callers) ->
    Started = [spawn_monitor(fun() -> calls(Node, Count div Callers) end) || _ <- lists:seq(1, Callers)],
    [receive {'DOWN', Ref, _, _, Reason} -> normal = Reason end || {_, Ref} <- Started].

calls(_, 0) -> ok;
calls(Node, N) -> N = rpc:call(Node, erlang, abs, [N], 5000), calls(Node, N - 1).
