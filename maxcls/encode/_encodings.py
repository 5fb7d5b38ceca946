"""The clauses of each kind of constraint. Those that define variables can always hold."""

from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula
from ..forms._rows import COUNT, NOT_ALL_EQUAL, WIDE, XOR, Rows, coefficient_of, total_of
from ..native._arrays import Array, exact_sum
from ..native._kernel import inline, portable_kernel, routine
from ..native._sorting import sort_by_size
from ._clause_buffer import (
    CLAUSES,
    EXCUSE,
    HARD,
    IS_FULL,
    ORIGIN,
    VARIABLES,
    Buffer,
    close,
    define,
    fresh,
    put,
    require,
    take_back,
)
from ._sum_diagram import Diagram, encode_by_diagram, new_diagram

_LONGEST_DIRECT_XOR = 4


class Limits(NamedTuple):
    longest_pairwise: int
    counter_nodes_per_literal: int
    """A count whose diagram would be larger goes through a sorting network."""
    longest_sorted: int
    nodes_per_literal: int = 0
    largest_diagram: int = 0


class Scratch(NamedTuple):
    literals: Array
    sizes: Array
    carries: Array
    bits: Array
    diagram: Diagram


def new_scratch(formula: Formula, limits: Limits) -> Scratch:
    longest = int(formula.lengths.max(initial=0))
    counter_nodes = limits.counter_nodes_per_literal * min(longest, limits.longest_sorted)
    return Scratch(
        literals=np.empty(3 * longest + 8, np.int64),
        sizes=np.empty(longest, np.int64),
        carries=np.empty(longest + 2, np.int64),
        bits=np.empty((exact_sum(formula.coefficients) + longest).bit_length(), np.int64),
        diagram=new_diagram(max(limits.largest_diagram, counter_nodes), longest),
    )


@portable_kernel
def encode(rows: Rows, first: int, limits: Limits, scratch: Scratch, buffer: Buffer) -> int:
    """Encode from the row `first` until the buffer is full, and return the row that is next."""
    tally = buffer.tally
    for row in range(first, len(rows.kinds)):
        clauses, variables = tally[CLAUSES], tally[VARIABLES]
        kind, length = rows.kinds[row], rows.starts[row + 1] - rows.starts[row]
        tally[ORIGIN] = HARD if rows.hard[row] else row
        tally[EXCUSE] = 0
        # The clauses of a direct encoding are never violated together, so each can be soft.
        is_direct = kind == NOT_ALL_EQUAL or (kind == XOR and length <= _LONGEST_DIRECT_XOR)
        if not rows.hard[row] and not is_direct:
            holds = fresh(buffer)
            require(buffer, holds, 0)
            tally[ORIGIN] = HARD
            tally[EXCUSE] = -holds
        if kind == XOR:
            _xor(rows, row, scratch.literals, buffer)
        elif kind == NOT_ALL_EQUAL:
            for sign in range(-1, 2, 2):
                for position in range(rows.starts[row], rows.starts[row + 1]):
                    put(buffer, sign * rows.literals[position])
                close(buffer, True)
        else:
            _sum(rows, row, limits, scratch, buffer)
        if tally[IS_FULL]:
            take_back(buffer, clauses, variables)
            return row
    return len(rows.kinds)


@inline
def _copy_literals(rows: Rows, row: int, sign: int, literals: Array) -> int:
    first = rows.starts[row]
    for position in range(first, rows.starts[row + 1]):
        literals[position - first] = sign * rows.literals[position]
    return rows.starts[row + 1] - first


@inline
def _xor(rows: Rows, row: int, queue: Array, buffer: Buffer) -> None:
    """Replace the first few literals by a variable for their parity, until few are left."""
    head, tail = 0, _copy_literals(rows, row, 1, queue)
    while tail - head > _LONGEST_DIRECT_XOR:
        queue[tail] = fresh(buffer)
        _parity(buffer, queue[head : head + _LONGEST_DIRECT_XOR - 1], queue[tail])
        head += _LONGEST_DIRECT_XOR - 1
        tail += 1
    _parity(buffer, queue[head:tail], 0)


@routine
def _parity(buffer: Buffer, inputs: Array, output: int) -> None:
    """Define `output` as the parity of the inputs, or without one require it to be odd."""
    for true in range(1 << len(inputs)):
        is_odd = 0
        for index in range(len(inputs)):
            is_odd ^= true >> index & 1
        if output or not is_odd:
            for index in range(len(inputs)):
                put(buffer, -inputs[index] if true >> index & 1 else inputs[index])
            put(buffer, output if is_odd else -output)
            close(buffer, not output)


@inline
def _sum(rows: Rows, row: int, limits: Limits, scratch: Scratch, buffer: Buffer) -> None:
    """State each bound as an upper one, the lower on the negated literals."""
    total, num_bits = total_of(rows, row), 0
    for sign in range(-1, 2, 2):
        most = rows.upper[row] if sign > 0 else total - rows.lower[row]
        if most >= total:
            continue
        length = _copy_literals(rows, row, sign, scratch.literals)
        if total < WIDE and _at_most(rows, row, length, most, limits, scratch, buffer):
            continue
        if not num_bits:
            num_bits = _add_up(rows, row, total, scratch, buffer)
        bound = most if sign > 0 else (1 << num_bits) - 1 - rows.lower[row]
        # A bit may exceed the bound's only if a higher one falls short of it.
        for place in range(num_bits):
            if not bound >> place & 1:
                for higher in range(place, num_bits):
                    if higher == place or bound >> higher & 1:
                        put(buffer, -sign * scratch.bits[higher])
                close(buffer, True)


@inline
def _at_most(
    rows: Rows, row: int, length: int, most: int, limits: Limits, scratch: Scratch, buffer: Buffer
) -> bool:
    """Bound the sum over `scratch.literals` with complete propagation, if that stays small."""
    literals, sizes = scratch.literals[:length], scratch.sizes[:length]
    nodes = min(limits.nodes_per_literal * length, limits.largest_diagram)
    if rows.kinds[row] == COUNT:
        if most <= 1 or most == length - 1:
            _simple_count(literals, most, limits.longest_pairwise, buffer)
            return True
        if length > limits.longest_sorted:
            return False
        nodes = (most + 1) * (length - most)
        if nodes > limits.counter_nodes_per_literal * length:
            _sort(literals, buffer)
            require(buffer, -literals[most], 0)
            return True
    for index in range(length):
        sizes[index] = coefficient_of(rows, rows.starts[row] + index)
    sort_by_size(sizes, literals, 0, length)
    return encode_by_diagram(literals, sizes, most, nodes, scratch.diagram, buffer)


@inline
def _simple_count(literals: Array, most: int, longest_pairwise: int, buffer: Buffer) -> None:
    if most == len(literals) - 1:
        for literal in literals:
            put(buffer, -literal)
        close(buffer, True)
    elif most == 0:
        for literal in literals:
            require(buffer, -literal, 0)
    elif len(literals) <= longest_pairwise:
        for index in range(len(literals)):
            for other in literals[index + 1 :]:
                require(buffer, -literals[index], -other)
    else:
        earlier = literals[0]
        for literal in literals[1:]:
            so_far = fresh(buffer)
            require(buffer, -earlier, -literal)
            define(buffer, -earlier, so_far, 0)
            define(buffer, -literal, so_far, 0)
            earlier = so_far


@inline
def _sort(wires: Array, buffer: Buffer) -> None:
    """Batcher's odd-even merge sort. Afterwards wire i is true if more than i of them were."""
    block = 1
    while block < len(wires):
        gap = block
        while gap:
            for first in range(gap % block, len(wires) - gap, 2 * gap):
                for upper in range(first, min(first + gap, len(wires) - gap)):
                    lower = upper + gap
                    if upper // (2 * block) == lower // (2 * block):
                        either, both = fresh(buffer), fresh(buffer)
                        define(buffer, -wires[upper], either, 0)
                        define(buffer, -wires[lower], either, 0)
                        define(buffer, -wires[upper], -wires[lower], both)
                        wires[upper], wires[lower] = either, both
            gap //= 2
        block *= 2


@inline
def _add_up(rows: Rows, row: int, total: int, scratch: Scratch, buffer: Buffer) -> int:
    """Define the sum's `scratch.bits` by full adders, and return their number. Small, but weak."""
    column, zero = scratch.literals, fresh(buffer)
    define(buffer, -zero, 0, 0)
    place = carried = 0
    while total >> place:
        head = tail = 0
        for position in range(rows.starts[row], rows.starts[row + 1]):
            column[tail] = rows.literals[position]
            tail += coefficient_of(rows, position) >> place & 1
        for carry in scratch.carries[:carried]:
            column[tail] = carry
            tail += 1
        carried = 0
        while tail - head > 1:
            column[tail] = zero
            tail += tail - head == 2
            inputs, carry = column[head : head + 3], fresh(buffer)
            column[tail] = fresh(buffer)
            _parity(buffer, inputs, column[tail])
            for index in range(3):
                first, second = inputs[index], inputs[(index + 1) % 3]
                define(buffer, -first, -second, carry)
                define(buffer, first, second, -carry)
            scratch.carries[carried] = carry
            carried += 1
            head += 3
            tail += 1
        scratch.bits[place] = column[head] if head < tail else zero
        place += 1
    return place
