"""Chains, such as sequential counters and decision diagrams, can be read from either end.

In a chain, a clause has at most two inner variables, and signs can be chosen so that each clause
derives one from the other. Reading from both ends at once would meet in a ragged middle, so one
direction is chosen here. Other gadgets find their own.
"""

from typing import NamedTuple

import numpy as np

from ...native._arrays import Array
from ...native._kernel import inline, kernel
from ._batch import Batch, with_variable
from ._gadgets import WIDTH


class _Search(NamedTuple):
    queue: Array
    reads: Array  # [literal]: how often an input is in a clause with it
    may_be_output: Array  # [literal]


def possible_outputs(batch: Batch) -> Array:
    """Return which literals a gate may derive. A variable with no clause left has none."""
    size = len(batch.variables)
    search = _Search(
        np.empty(size, np.int32), np.zeros(2 * size, np.int32), np.zeros(2 * size, bool)
    )
    _orient(batch, search)
    return search.may_be_output


@kernel
def _orient(batch: Batch, search: _Search) -> None:
    for clause in range(len(batch.table)):
        for place in range(WIDTH):
            seed = batch.table[clause, place]
            if batch.is_live[clause] and batch.gadgets[seed >> 1] and not _is_seen(search, seed):
                size, is_chain = _spread(batch, search, seed)
                _choose_direction(search, size, is_chain)


@inline
def _is_seen(search: _Search, literal: int) -> bool:
    return bool(search.may_be_output[literal] | search.may_be_output[literal ^ 1])


@inline
def _spread(batch: Batch, search: _Search, seed: int) -> tuple[int, bool]:
    """Queue the outputs that go with this one. Return how many, and whether they form a chain."""
    search.queue[0], search.may_be_output[seed] = seed, True
    done, size, is_chain = 0, 1, True
    while done < size:
        output = search.queue[done]
        done += 1
        for clause in batch.clauses[with_variable(batch, output >> 1)]:
            if not batch.is_live[clause]:
                continue
            is_derived, others = False, 0
            for place in range(WIDTH):
                is_derived |= batch.table[clause, place] == output
            for place in range(WIDTH):
                literal = batch.table[clause, place]
                if not literal or literal >> 1 == output >> 1:
                    continue
                if not batch.gadgets[literal >> 1]:
                    search.reads[output if is_derived else output ^ 1] += 1
                    continue
                others += 1
                expected = literal ^ is_derived
                if not _is_seen(search, literal):
                    search.queue[size], search.may_be_output[expected] = expected, True
                    size += 1
                is_chain &= others == 1 and search.may_be_output[expected]
    return size, is_chain


@inline
def _choose_direction(search: _Search, size: int, is_chain: bool) -> None:
    """Read from its leaves, a decision diagram has one input in each gate."""
    odd_forwards = odd_backwards = 0
    for literal in search.queue[:size]:
        odd_forwards += search.reads[literal] != 1
        odd_backwards += search.reads[literal ^ 1] != 1
    for literal in search.queue[:size]:
        search.may_be_output[literal] = not is_chain or odd_forwards <= odd_backwards
        search.may_be_output[literal ^ 1] = not is_chain or odd_forwards > odd_backwards
