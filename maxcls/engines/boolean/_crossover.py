"""Partition crossover: a model that has the better of two others in each part where they differ.

Two variables are in one part if a constraint could break when they come from different models.
"""

import numpy as np

from ...cdcl._encoding import EncodedInstance, Sums
from ...forms._clauses import Clauses
from ...native._arrays import Array
from ...native._kernel import as_int, inline, kernel


def crossed(instance: EncodedInstance, costs: Array, first: Array, second: Array) -> Array:
    """`costs` has what each literal costs if it is false. On a tie, a part comes from `first`."""
    parts = np.arange(instance.num_variables, dtype=np.int32)
    _partition(instance.clauses, instance.sums, first, second, parts)
    differing = np.flatnonzero(first != second)
    in_first = 2 * differing + ~first[differing]
    gains = np.zeros(len(parts), np.int64)
    np.add.at(gains, parts[differing], costs[in_first ^ 1] - costs[in_first])
    return np.where(gains[parts] > 0, second, first)


@kernel
def _partition(clauses: Clauses, sums: Sums, first: Array, second: Array, parts: Array) -> None:
    for clause in range(len(clauses.starts) - 1):
        literals = clauses.literals[clauses.starts[clause] : clauses.starts[clause + 1]]
        for literal in literals:
            if _holds_in_both(first, second, as_int(literal)):
                break
        else:
            _join(literals, first, second, parts)
    for row in range(len(sums.rooms)):
        room = sums.rooms[row]
        for place in range(sums.starts[row], sums.starts[row + 1]):
            if not _holds_in_both(first, second, as_int(sums.literals[place])):
                room -= sums.sizes[place]
        if room < 0:
            _join(sums.literals[sums.starts[row] : sums.starts[row + 1]], first, second, parts)
    for variable in range(len(parts)):
        parts[variable] = _root(parts, variable)


@inline
def _holds_in_both(first: Array, second: Array, literal: int) -> bool:
    return bool(first[literal >> 1] == second[literal >> 1] != literal & 1)


@inline
def _join(literals: Array, first: Array, second: Array, parts: Array) -> None:
    root = as_int(-1)
    for literal in literals:
        if first[literal >> 1] != second[literal >> 1]:
            own = _root(parts, as_int(literal >> 1))
            root = own if root < 0 else root
            parts[own] = root


@inline
def _root(parts: Array, variable: int) -> int:
    while parts[variable] != variable:
        parts[variable] = parts[parts[variable]]
        variable = as_int(parts[variable])
    return variable
