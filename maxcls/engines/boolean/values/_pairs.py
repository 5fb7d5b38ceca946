"""Soft clauses of two literals, which is how a table of costs between two groups is written.

There can be millions. A flip updates them in one run over its own list, with no record for each.
"""

from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._kernel import as_index, inline, kernel
from ....native._sorting import grouped
from ....structure._groups import Groups

_MOST_TIED_GROUPS = 2_000
_CLUSTER_NOISE = 3.0


class Pairs(NamedTuple):
    """Variable v, from 1, has the literals 2v (false) and 2v + 1 (true)."""

    starts: Array  # [literal]
    partners: Array
    weights: Array
    stakes: Array
    """[literal]: the weight of its clauses whose other literal is false."""


def pairs_of(clauses: Formula) -> Pairs:
    literals = 2 * abs(clauses.literals) + (clauses.literals > 0)
    starts, order = grouped(literals, size := 2 * clauses.num_variables + 2)
    return Pairs(starts, literals[order ^ 1], clauses.weights[order >> 1], np.zeros(size, np.int64))


@kernel
def count_stakes(pairs: Pairs, values: Array) -> int:
    """Work out the stakes for an assignment, and return its cost."""
    cost = 0
    for literal in range(len(pairs.stakes)):
        pairs.stakes[literal] = 0
        for place in range(pairs.starts[literal], pairs.starts[literal + 1]):
            partner = pairs.partners[place]
            pairs.stakes[literal] += pairs.weights[place] * (values[partner >> 1] != partner & 1)
        cost += pairs.stakes[literal] * (values[literal >> 1] != literal & 1)
    return cost // 2


@inline
def gain_of(pairs: Pairs, values: Array, variable: int) -> int:
    true = as_index(2 * variable + values[variable])
    return pairs.stakes[true ^ 1] - pairs.stakes[true]


@inline
def move_stakes(pairs: Pairs, values: Array, variable: int) -> int:
    """Call it before a variable is flipped. Return the work."""
    true = 2 * variable + values[variable]
    for literal, sign in ((true, 1), (true ^ 1, -1)):
        for place in range(as_index(pairs.starts[literal]), as_index(pairs.starts[literal + 1])):
            pairs.stakes[as_index(pairs.partners[place])] += sign * pairs.weights[place]
    return (pairs.starts[2 * variable + 2] - pairs.starts[2 * variable]) // 4


def ties_between(groups: Groups, pairs: Pairs) -> Array | None:
    """Return the number of pairs between each two groups, if there are some and few groups."""
    count = len(groups.starts) - 1
    if not len(pairs.partners) or count > _MOST_TIED_GROUPS:
        return None
    # The last row and column are for the variables in no group.
    owners = np.full(len(pairs.stakes) // 2, count, np.int32)
    owners[np.abs(groups.literals)] = np.repeat(np.arange(count), np.diff(groups.starts))
    ties = np.zeros((count + 1, count + 1), np.float32)
    _count_ties(pairs, owners, ties)
    return ties[:count, :count]


@kernel
def _count_ties(pairs: Pairs, owners: Array, ties: Array) -> None:
    for literal in range(len(pairs.stakes)):
        for partner in pairs.partners[pairs.starts[literal] : pairs.starts[literal + 1]]:
            ties[owners[literal >> 1], owners[partner >> 1]] += 1


def cluster(ties: Array, size: int, random: np.random.Generator) -> Array:
    """Return groups that are closely tied, grown from a random one."""
    members, pull = [int(random.integers(len(ties)))], np.full(len(ties), 1e-9)
    noise = random.uniform(1, _CLUSTER_NOISE, len(ties))
    while len(members) < size:
        noise[members[-1]] = 0
        pull += ties[members[-1]]
        members.append(int(np.argmax(pull * noise)))
    return np.array(members)
