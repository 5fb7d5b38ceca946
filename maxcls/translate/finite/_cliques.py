"""Finds the all-differents that a model states in pairs.

Where such a clique has no value to spare, each value is taken; and where it has too few, there is
no solution. Clause learning needs exponential time to see either from the pairs.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ._integers import Listed

_COMPARED = 8


def tight_cliques(pairs: Iterable[tuple[Listed, Listed]]) -> Iterator[list[Listed]]:
    """Grow a clique greedily from each integer. Yield it if it is tight, and else an empty list."""
    neighbours: dict[Listed, dict[Listed, None]] = defaultdict(dict)
    for first, second in pairs:
        neighbours[first][second] = neighbours[second][first] = None
    able = [part for part, own in neighbours.items() if len(own) + 1 >= part.size]
    able.sort(key=lambda part: -len(neighbours[part]))
    ranks = {part: rank for rank, part in enumerate(able)}
    covered: set[Listed] = set()
    for seed in able:
        if seed in covered:
            continue
        clique = [seed]
        candidates = sorted(ranks.keys() & neighbours[seed].keys(), key=ranks.__getitem__)
        while candidates:
            clique.append(chosen := _best_connected(candidates, neighbours))
            candidates = [part for part in candidates if part in neighbours[chosen]]
        values = {value for part in clique for value in part.values.tolist()}
        is_tight = len(clique) >= max(len(values), 3)
        covered.update(clique if is_tight else ())
        yield clique if is_tight else []


def _best_connected(
    candidates: list[Listed], neighbours: dict[Listed, dict[Listed, None]]
) -> Listed:
    others = set(candidates)
    return max(candidates[:_COMPARED], key=lambda part: len(others & neighbours[part].keys()))
