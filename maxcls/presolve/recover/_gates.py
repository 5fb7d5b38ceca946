"""Puts the inner variables in an order in which each follows from the inputs and those before it.

A literal is a gate's output once all other variables in its clauses are known. Those clauses say
when it has to be true. Otherwise it is false, which is best for all clauses that are left.
"""

from typing import NamedTuple

import numpy as np

from ...native._arrays import Array
from ...native._kernel import as_int, inline, kernel
from ._batch import Batch, with_literal, with_variable
from ._chains import possible_outputs
from ._gadgets import WIDTH

# The queues, in the order in which they are served. Some gates can be read in either direction, and
# the wrong one leads down into gates that should come first. So these wait:
# - gates that read both a gate and an input, which may really be an output of the gadget;
# - copies of an input, for the same reason;
# - copies of a gate, which go one at a time and the newest first, so that a direction is kept.
# Carries and levels are for where nothing is ready.
_READY, _MIXED, _COPIES_OF_INPUTS, _CARRIES, _COPIES_OF_GATES, _LEVELS = _QUEUES = range(6)


class _Ordering(NamedTuple):
    may_be_output: Array  # [literal]
    is_open: Array  # [variable]
    num_open: Array  # [clause]: its open variables
    unready: Array  # [literal]: its clauses with two or more open variables
    is_ready: Array  # [literal]
    is_carry: Array  # [literal]
    is_queued: Array  # [queue, literal]
    queues: Array  # [queue, place]
    ends: Array  # [queue]
    outputs: Array


def ordered_outputs(batch: Batch) -> Array:
    """Return the gates' output literals, for the gadgets in which every variable has one."""
    may_be_output = possible_outputs(batch)
    is_open, size = may_be_output[::2] | may_be_output[1::2], len(may_be_output)
    state = _Ordering(
        may_be_output=may_be_output,
        is_open=is_open,
        num_open=np.zeros(len(batch.table), np.int8),
        unready=np.zeros(size, np.int32),
        is_ready=np.zeros(size, bool),
        is_carry=np.zeros(size, bool),
        is_queued=np.zeros((len(_QUEUES), size), bool),
        queues=np.empty((len(_QUEUES), size), np.int32),
        ends=np.zeros(len(_QUEUES), np.int64),
        outputs=np.empty(np.count_nonzero(is_open), np.int32),
    )
    outputs = state.outputs[: _order(batch, state)]
    is_stuck = np.zeros(len(is_open), bool)
    is_stuck[batch.gadgets[is_open]] = True
    return outputs[~is_stuck[batch.gadgets[outputs >> 1]]]


@kernel
def _order(batch: Batch, state: _Ordering) -> int:
    """Take one gadget at a time, since an input's level is ready in one before it is in another."""
    count = first = 0
    for last in range(1, len(batch.table) + 1):
        if last < len(batch.table) and _gadget_of(batch, last) == _gadget_of(batch, first):
            continue
        _count_open(batch, state, first, last)
        count = _serve_queues(batch, state, count)
        _forget(batch, state, first, last)
        first = last
    return count


@inline
def _gadget_of(batch: Batch, clause: int) -> int:
    gadget = as_int(0)
    for place in range(WIDTH):
        gadget = max(gadget, batch.gadgets[batch.table[clause, place] >> 1])
    return gadget


@inline
def _forget(batch: Batch, state: _Ordering, first: int, last: int) -> None:
    for clause in range(first, last):
        state.num_open[clause] = 0
        for place in range(WIDTH):
            literal = batch.table[clause, place]
            state.unready[literal], state.is_queued[_LEVELS, literal] = 0, False


@inline
def _serve_queues(batch: Batch, state: _Ordering, count: int) -> int:
    while True:
        if state.ends[_READY]:
            count = _take(batch, state, _pop(state, _READY), count)
        elif state.ends[_MIXED]:
            _release(state, _MIXED)
        elif state.ends[_COPIES_OF_INPUTS]:
            _release(state, _COPIES_OF_INPUTS)
        elif state.ends[_CARRIES]:
            _release_carries(batch, state)
        elif state.ends[_COPIES_OF_GATES]:
            _push(state, _READY, _pop(state, _COPIES_OF_GATES))
        elif state.ends[_LEVELS]:
            _release_level(batch, state, _pop(state, _LEVELS))
        else:
            return count


@inline
def _count_open(batch: Batch, state: _Ordering, first: int, last: int) -> None:
    for clause in range(first, last):
        if not batch.is_live[clause]:
            continue
        for place in range(WIDTH):
            state.num_open[clause] += state.is_open[batch.table[clause, place] >> 1]
        if state.num_open[clause] > 1:
            for place in range(WIDTH):
                state.unready[batch.table[clause, place]] += 1
    for clause in range(first, last):
        if state.num_open[clause] == 1:
            _note_ready(batch, state, clause)


@inline
def _push(state: _Ordering, queue: int, literal: int) -> None:
    if not state.is_queued[queue, literal]:
        state.is_queued[queue, literal] = True
        state.queues[queue, state.ends[queue]] = literal
        state.ends[queue] += 1


@inline
def _pop(state: _Ordering, queue: int) -> int:
    state.ends[queue] -= 1
    return as_int(state.queues[queue, state.ends[queue]])


@inline
def _release(state: _Ordering, queue: int) -> None:
    while state.ends[queue]:
        _push(state, _READY, _pop(state, queue))


@inline
def _note_ready(batch: Batch, state: _Ordering, clause: int) -> None:
    """The clause has one open variable left."""
    for place in range(WIDTH):
        literal = as_int(batch.table[clause, place])
        if not literal:
            break
        if not batch.gadgets[literal >> 1]:
            if not state.unready[literal]:
                _push(state, _LEVELS, literal)
        elif state.is_open[literal >> 1] and state.may_be_output[literal]:
            if not state.unready[literal]:
                if not state.is_ready[literal]:
                    _push(state, _queue_for(batch, state, literal), literal)
                state.is_ready[literal] = True
            elif batch.table[clause, 2] and state.may_be_output[literal ^ 1]:
                _push(state, _CARRIES, literal)


@inline
def _queue_for(batch: Batch, state: _Ordering, output: int) -> int:
    """Nothing waits in a chain, which has its direction already."""
    if not state.may_be_output[output ^ 1]:
        return _READY
    inputs = gates = clauses = 0
    reads_carry = False
    for clause in batch.clauses[with_literal(batch, output)]:
        if not batch.is_live[clause]:
            continue
        clauses += 1
        for place in range(WIDTH):
            literal = batch.table[clause, place]
            if literal and literal != output:
                gates += batch.gadgets[literal >> 1] > 0
                inputs += batch.gadgets[literal >> 1] == 0
                reads_carry |= state.is_carry[literal ^ 1]
    if inputs + gates == 1 and not reads_carry:
        return _COPIES_OF_INPUTS if inputs else _COPIES_OF_GATES
    # The OR of two inputs may also be implied by their AND.
    is_first_sum = inputs == 2 and clauses == inputs + gates
    return _MIXED if inputs and gates and not is_first_sum else _READY


@inline
def _take(batch: Batch, state: _Ordering, output: int, count: int) -> int:
    if not state.is_open[output >> 1]:
        return count
    state.is_open[output >> 1] = False
    state.outputs[count] = output
    for clause in batch.clauses[with_variable(batch, output >> 1)]:
        if not batch.is_live[clause]:
            continue
        state.num_open[clause] -= 1
        if state.num_open[clause] == 1:
            for place in range(WIDTH):
                state.unready[batch.table[clause, place]] -= 1
            _note_ready(batch, state, as_int(clause))
    return count + 1


@inline
def _release_carries(batch: Batch, state: _Ordering) -> None:
    """A sum in several digits says "this digit or the carry", so each waits for the other.

    The carry comes first. It is all that its digits wait for.
    """
    while state.ends[_CARRIES]:
        literal = _pop(state, _CARRIES)
        state.is_queued[_CARRIES, literal] = False
        if state.is_open[literal >> 1] and _is_carry(batch, state, literal):
            state.is_carry[literal] = True
            _push(state, _READY, literal)


@inline
def _is_carry(batch: Batch, state: _Ordering, output: int) -> bool:
    for clause in batch.clauses[with_literal(batch, output)]:
        if state.num_open[clause] < 2:
            continue
        if state.num_open[clause] > 2 or not batch.table[clause, 2]:
            return False
        for place in range(WIDTH):
            digit = batch.table[clause, place]
            is_digit = digit != output and state.is_open[digit >> 1]
            if is_digit and not _waits_only_for(batch, state, digit, output):
                return False
    return True


@inline
def _waits_only_for(batch: Batch, state: _Ordering, digit: int, carry: int) -> bool:
    # The upper digits wait for a carry too, but that does not make them carries.
    if state.is_queued[_CARRIES, digit ^ 1] or state.is_carry[digit ^ 1]:
        return False
    for clause in batch.clauses[with_literal(batch, digit)]:
        is_shared = False
        for place in range(WIDTH):
            is_shared |= batch.table[clause, place] == carry
        if state.num_open[clause] > 1 and not is_shared:
            return False
    return True


@inline
def _release_level(batch: Batch, state: _Ordering, literal: int) -> None:
    """Release the gates of a chain that read an input, once its clauses are all ready.

    Implications among the nodes of a decision diagram can run in circles. They are redundant, and
    those that then point back are only checked.
    """
    for clause in batch.clauses[with_literal(batch, literal)]:
        if state.num_open[clause] != 1:
            continue
        for place in range(WIDTH):
            output = as_int(batch.table[clause, place])
            if state.may_be_output[output] and not state.may_be_output[output ^ 1]:
                _push(state, _READY, output)
