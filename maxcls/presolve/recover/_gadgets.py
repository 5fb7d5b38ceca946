"""Gadgets: sets of short hard clauses that are connected by *inner* variables. The rest are inputs.

A variable that any other constraint needs is *pinned*, and so is an input. Nothing tells for sure
which further ones are, so there are several ways to choose. A wrong one gives gadgets that are no
sums. Variable v, from 1, has the literals 2v and 2v + 1 (not v) here.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...forms._formula import Formula
from ...forms._rows import CLAUSE, Rows
from ...native._arrays import Array
from ...native._cancellation import cancel_flag
from ...native._kernel import as_index, as_int, inline, kernel
from ...native._random import scrambled

WIDTH = 4
"""The longest clause of a gadget: a gate with two inputs and a carry or a selector."""

_SEVERAL = -1


class Candidates(NamedTuple):
    """The clauses that may still turn out to be in a gadget."""

    formula: Rows
    is_candidate: Array  # [row]
    is_pinned: Array  # [literal]
    cancelled: Array


class Gadgets(NamedTuple):
    """A gadget is named by one of its inner variables, and 0 stands for none."""

    of_variable: Array
    of_row: Array
    readers: Array  # [literal of an input]: the gadget that has it, if it is in no other clause
    input_keys: Array  # [gadget]: a hash of its inputs if all its clauses are binary, else 0


def candidates_of(formula: Formula) -> Candidates:
    is_short = formula.hard & (formula.kinds == CLAUSE) & (formula.lengths <= WIDTH)
    is_pinned = np.zeros(2 * formula.num_variables + 2, bool)
    is_pinned[:2] = True
    candidates = Candidates(formula.arrays, is_short, is_pinned, cancel_flag())
    pin_others(candidates)
    return candidates


def ways_to_split(candidates: Candidates) -> Iterator[Gadgets]:
    """Yield gadgets among the candidates that are left each time, the largest first.

    One that is too large is no sum, and does no harm. A piece of one may be a sum of little use.
    """

    def unpinned() -> Array:
        return ~(candidates.is_pinned[::2] | candidates.is_pinned[1::2])

    yield _gadgets_of(candidates, unpinned())

    is_inner = unpinned()
    if _unmark_wide(candidates, is_inner):
        yield _gadgets_of(candidates, is_inner)

    is_inner &= unpinned()
    is_busy = is_inner.copy()
    _keep_busiest(candidates, np.zeros((2, len(is_inner)), np.int32), is_inner, is_busy)
    # A busy variable is inner after all if just one gadget has it, with both signs. Clauses that
    # have only such variables are in no gadget yet.
    trial = _gadgets_of(candidates, is_inner & ~is_busy)
    in_gadgets = candidates._replace(is_candidate=trial.of_row > 0)
    readers = _gadgets_of(in_gadgets, is_inner & ~is_busy).readers
    is_busy &= (readers[::2] != readers[1::2]) | (readers[::2] == _SEVERAL)
    if is_busy.any():
        yield _gadgets_of(candidates, is_inner & ~is_busy)


def _gadgets_of(candidates: Candidates, is_inner: Array) -> Gadgets:
    size = len(is_inner)
    gadgets = Gadgets(
        of_variable=np.arange(size, dtype=np.int32) * is_inner,
        of_row=np.zeros(len(candidates.is_candidate), np.int32),
        readers=np.zeros(2 * size, np.int32),
        input_keys=np.zeros(size, np.uint64),
    )
    _connect(candidates, gadgets.of_variable)
    is_binary = np.ones(size, bool)
    _describe(candidates, gadgets, is_binary)
    gadgets.input_keys[~is_binary] = 0
    # Some at-most-ones fall into parts that share only their inputs, such as one for each bit.
    (binary,) = gadgets.input_keys.nonzero()
    _, firsts, kinds = np.unique(gadgets.input_keys[binary], return_index=True, return_inverse=True)
    if len(firsts) == len(binary):
        return gadgets
    joined = np.arange(size, dtype=np.int32)
    joined[binary] = binary[firsts][kinds]
    return gadgets._replace(of_variable=joined[gadgets.of_variable], of_row=joined[gadgets.of_row])


@inline
def coded(literal: int) -> int:
    return as_index(2 * abs(literal) + (literal < 0))


@inline
def row_of(rows: Rows, row: int) -> slice:
    return slice(rows.starts[row], rows.starts[row + 1])


@inline
def _is_pinned(candidates: Candidates, literal: int) -> bool:
    return bool(candidates.is_pinned[coded(literal)] | candidates.is_pinned[coded(-literal)])


@kernel
def pin_others(candidates: Candidates) -> None:
    """Pin the literals of all other rows. A clause of pinned variables is no candidate."""
    rows = candidates.formula
    for row in range(len(rows.kinds)):
        if not candidates.is_candidate[row] and not candidates.cancelled[0]:
            _pin(candidates, row)
    for row in range(len(rows.kinds)):
        if not candidates.is_candidate[row] or candidates.cancelled[0]:
            continue
        is_all_pinned = True
        for literal in rows.literals[row_of(rows, row)]:
            is_all_pinned &= _is_pinned(candidates, literal)
        if is_all_pinned:
            candidates.is_candidate[row] = False
            _pin(candidates, row)


@inline
def _pin(candidates: Candidates, row: int) -> None:
    rows = candidates.formula
    for literal in rows.literals[row_of(rows, row)]:
        candidates.is_pinned[coded(literal)] = True
        if rows.kinds[row] != CLAUSE:
            candidates.is_pinned[coded(-literal)] = True


@kernel
def _unmark_wide(candidates: Candidates, is_inner: Array) -> bool:
    """Take a clause of the full width for the model's own, unless it has a selector.

    Return whether there is any such clause.
    """
    rows, is_found = candidates.formula, False
    for row in range(len(rows.kinds)):
        if not candidates.is_candidate[row] or rows.starts[row + 1] - rows.starts[row] < WIDTH:
            continue
        has_selector = False
        for literal in rows.literals[row_of(rows, row)]:
            has_selector |= _is_pinned(candidates, literal)
        if not has_selector:
            is_found = True
            for literal in rows.literals[row_of(rows, row)]:
                is_inner[abs(literal)] = False
    return is_found


@kernel
def _keep_busiest(candidates: Candidates, counts: Array, is_inner: Array, is_busy: Array) -> None:
    """Keep the variables that have more clauses than the others in each of their longer clauses.

    An input of a counter is in a clause for each count, and the counter's own variables are in few.
    """
    rows, degrees, in_longer = candidates.formula, counts[0], counts[1]
    for row in range(len(rows.kinds)):
        if candidates.is_candidate[row] and not candidates.cancelled[0]:
            for literal in rows.literals[row_of(rows, row)]:
                degrees[abs(literal)] += is_inner[abs(literal)]
    for row in range(len(rows.kinds)):
        literals = rows.literals[row_of(rows, row)]
        if not candidates.is_candidate[row] or len(literals) < 3 or candidates.cancelled[0]:
            continue
        for literal in literals:
            in_longer[abs(literal)] = 1
            for other in literals:
                if other != literal and degrees[abs(other)] >= degrees[abs(literal)]:
                    is_busy[abs(literal)] = False
    for variable in range(len(is_busy)):
        # No encoder needs a variable that only passes one implication on.
        is_busy[variable] &= in_longer[variable] or degrees[variable] == 2


@kernel
def _connect(candidates: Candidates, leaders: Array) -> None:
    """Give each inner variable the least one that it is connected to."""
    rows = candidates.formula
    for row in range(len(rows.kinds)):
        if not candidates.is_candidate[row] or candidates.cancelled[0]:
            continue
        leader = as_int(0)
        for literal in rows.literals[row_of(rows, row)]:
            other = _leader_of(leaders, as_index(abs(literal)))
            if other and leader:
                leaders[max(leader, other)] = other = min(leader, other)
            leader = other or leader
    for variable in range(len(leaders)):
        leaders[variable] = leaders[leaders[variable]]


@inline
def _leader_of(leaders: Array, variable: int) -> int:
    while leaders[variable] != variable:
        leaders[variable] = leaders[as_index(leaders[variable])]
        variable = as_index(leaders[variable])
    return variable


@kernel
def _describe(candidates: Candidates, gadgets: Gadgets, is_binary: Array) -> None:
    rows = candidates.formula
    for row in range(len(rows.kinds)):
        if not candidates.is_candidate[row] or candidates.cancelled[0]:
            continue
        literals, gadget = rows.literals[row_of(rows, row)], 0
        for literal in literals:
            gadget = max(gadget, gadgets.of_variable[as_index(abs(literal))])
        gadgets.of_row[row] = gadget
        is_binary[gadget] &= len(literals) == 2 and gadget > 0
        for literal in literals:
            if gadgets.of_variable[as_index(abs(literal))]:
                continue
            gadgets.input_keys[gadget] += scrambled(np.uint64(coded(literal)))
            reader = gadgets.readers[coded(literal)]
            is_only = gadget > 0 and (not reader or reader == gadget)
            gadgets.readers[coded(literal)] = gadget if is_only else _SEVERAL
