"""Split Zachary's karate club in two, so that as many ties as possible cross the split."""

import networkx

import maxcls

graph = networkx.karate_club_graph()
result = maxcls.solve(maxcls.Problem.from_graph(graph), timeout=60)

side = [member for member, value in result.assignment.items() if value]
print(f"one side: {side}")
print(f"{result.status}: a cut of {result.objective}")
print(f"NetworkX measures {networkx.cut_size(graph, side, weight='weight')}")
