"""FourierCSP's two families of finite-domain problems."""

from random import Random
from typing import Annotated

from maxcls import csp

from ._families import Generated, Range, check_size

# Beyond this distance the chance of a dependency, 5 to the minus distance, is below 1e-16.
_FURTHEST_DEPENDENCY = 23


def scheduling(
    random: Random,
    *,
    cycles: Annotated[int, Range("Clock cycles.", 1, 100_000)] = 32,
    workers: Annotated[int, Range("Workers.", 1, 100_000)] = 4,
) -> Generated:
    """Tasks with dependencies, half as many as there are places for (FourierCSP)."""
    tasks, model = cycles * workers // 2, csp.Model()
    times = model.int_array(tasks, 0, cycles - 1, "t")
    places = model.int_array(tasks, 0, workers - 1, "s")
    for later in range(tasks):
        for earlier in range(max(0, later - _FURTHEST_DEPENDENCY), later):
            if random.random() < 5.0 ** (earlier - later):
                model.add(times[earlier] < times[later])
    model.add(csp.all_different(zip(times, places, strict=True)))
    return Generated(model, 0)


def coloring(
    random: Random,
    *,
    vertices: Annotated[int, Range("Vertices.", 2, 1_000_000)] = 512,
    colors: Annotated[
        int, Range("Colours; every vertex has twice as many neighbours.", 1, 10_000)
    ] = 8,
    queries: Annotated[float, Range("Hashing queries for each vertex.", 0, 100)] = 1.0,
) -> Generated:
    """Colouring a regular graph, with soft sums modulo 2 over half the vertices (FourierCSP)."""
    import networkx

    if 2 * colors >= vertices:
        raise ValueError("there must be more than twice as many vertices as colours")
    check_size(vertices * (queries * vertices / 2 + 2 * colors))
    model = csp.Model()
    x = model.int_array(vertices, 0, colors - 1, "x").tolist()
    for u, v in sorted(
        map(sorted, networkx.random_regular_graph(2 * colors, vertices, seed=random).edges)
    ):
        model.add(x[u] != x[v])
    for _ in range(round(queries * vertices)):
        model.add(
            csp.total(x[v] for v in sorted(random.sample(range(vertices), vertices // 2))) % 2 == 1,
            weight=1,
        )
    return Generated(model)
