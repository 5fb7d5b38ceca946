"""Plain clauses for every other kind of constraint, with the same optimum."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..forms._formula import Formula, Kind, concatenate, from_rows
from ..native._arrays import row_sums
from ._clause_buffer import CLAUSES, VARIABLES, Buffer, new_buffer
from ._encodings import Limits, encode, new_scratch

_PIECE_LITERALS = 300_000
_LIMITS = Limits(longest_pairwise=32, counter_nodes_per_literal=12, longest_sorted=3_000)
# The diagrams of all linear constraints share this many nodes, in proportion to their lengths.
_ALL_DIAGRAM_NODES = 3_000_000
_LARGEST_DIAGRAM = 6_000

_LITERALS_PER_NODE = 5
_LITERALS_PER_ADDER = 50
_LITERALS_PER_COMPARATOR = 7
_LITERALS_PER_XOR_TERM = 14
_SHORT_SUM = 100


def clausify(formula: Formula) -> Formula:
    """Encode a formula in normal form. New variables come after its own."""
    return concatenate(list(clause_pieces(formula)), formula.num_variables, formula.offset)


def clause_pieces(formula: Formula) -> Iterator[Formula]:
    """Yield the encoding in pieces of bounded size, each with the variable count so far."""
    size, is_clause = formula.num_variables, formula.kinds == Kind.CLAUSE.value
    empty = from_rows([])
    clauses = formula if is_clause.all() else formula.take(is_clause)
    plain = replace(clauses, lower=empty.lower, upper=empty.upper, coefficients=empty.coefficients)
    yield from plain.chunks()
    if clauses is not formula:
        for _, part in formula.take(~is_clause).by_width:
            for piece in _encoded(part, size):
                size = piece.num_variables
                yield piece


def _encoded(formula: Formula, size: int) -> Iterator[Formula]:
    linear_literals = int(formula.lengths @ (formula.kinds == Kind.LINEAR.value))
    limits = _LIMITS._replace(
        nodes_per_literal=_ALL_DIAGRAM_NODES // max(linear_literals, 1),
        largest_diagram=_LARGEST_DIAGRAM,
    )
    scratch = new_scratch(formula, limits)
    row, room = 0, min(_PIECE_LITERALS, 100 * len(formula.literals) + 100)
    while row < len(formula):
        buffer = new_buffer(room, size)
        reached = encode(formula.arrays, row, limits, scratch, buffer)
        if reached == row:
            room *= 4
            continue
        row, size = reached, int(buffer.tally[VARIABLES])
        yield _contents(buffer, formula)


def _contents(buffer: Buffer, source: Formula) -> Formula:
    count = int(buffer.tally[CLAUSES])
    origins = buffer.origins[:count]
    return Formula(
        num_variables=int(buffer.tally[VARIABLES]),
        starts=buffer.starts[: count + 1].copy(),
        literals=buffer.literals[: buffer.starts[count]].copy(),
        kinds=np.zeros(count, np.uint8),
        hard=origins < 0,
        weights=source.weights[origins] * (origins >= 0),
    )


def estimated_literals(formula: Formula) -> int:
    """Return roughly how many literals the encoding of all but the clauses has."""
    if formula.kinds_present <= {Kind.CLAUSE}:
        return 0
    rows = formula.take(formula.kinds != Kind.CLAUSE.value)
    lengths, (lower, upper) = rows.lengths.astype(float), rows.bounds()
    totals = row_sums(rows.all_coefficients(), rows.starts)
    sides = (lower > 0).astype(int) + (upper < totals)
    # A diagram is no wider than the slack of its bound, or than the bound itself.
    width = np.minimum(
        np.minimum(np.maximum(lower, 1), totals - lower + 1), 2 ** np.minimum(lengths / 2 - 1, 30)
    )
    diagram = _LITERALS_PER_NODE * lengths * width
    adders = _LITERALS_PER_ADDER * lengths * (1 + np.log2(totals / lengths) / 2)
    sorter = _LITERALS_PER_COMPARATOR * lengths * np.log2(lengths) ** 2 / 4
    fallback = np.where((totals == lengths) & (lengths <= _LIMITS.longest_sorted), sorter, adders)
    most = np.maximum(fallback, _LITERALS_PER_NODE * _LARGEST_DIAGRAM * (lengths < _SHORT_SUM))
    sums = sides * np.minimum(diagram, most)
    return int(
        np.where(
            rows.kinds == Kind.XOR.value, _LITERALS_PER_XOR_TERM * (lengths - 2) + 4, sums
        ).sum()
    )
