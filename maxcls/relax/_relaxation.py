"""What the back ends share.

A point gives each variable a value x in [-1, 1], and the variable is true with probability
(1 - x) / 2. The relaxation is the sum of each weight times the probability that its constraint is
violated. The papers' Walsh expansion is twice that, less the total weight.
"""

from typing import NamedTuple

import numpy as np

from ..forms._diagram import Diagram, share, sharing, unroll_row
from ..forms._formula import Formula, Kind
from ..forms._rows import WIDE
from ..native._arrays import Array
from ..native._steps import ENTRIES_PER_CALL, Steps

DIAGRAM_LIMIT = 2_000
_MOST_NODES = 2_000_000
_CALLS_PER_LAYER = 5

# Past the diagram limit a sum is taken as bell-shaped, with the distribution function
# 1/2 + z / (2 sqrt(z^2 + BELL)). It has the normal's slope at 0, and tails that never go flat.
BELL = np.pi / 2
# Keeps the bell from collapsing to a step at the corners of the cube.
LEAST_VARIANCE = 0.01


class Diagrams(NamedTuple):
    """The constraints that are evaluated on a decision diagram."""

    rows: Array
    diagram: Diagram


def build_diagrams(formula: Formula, limit: int, everything: bool) -> Steps[Diagrams]:
    """Unroll the linear constraints, or `everything`, if they stay within `limit` nodes."""
    # Each literal takes a node at least.
    candidates = np.flatnonzero(
        ((formula.kinds == Kind.LINEAR) | everything) & (formula.lengths <= limit)
    )
    rows, unrolled, room = [], [], _MOST_NODES
    for index in candidates.tolist():
        (row,) = formula.between(index, index + 1).rows()
        is_narrow = sum(row.coefficients or ()) < WIDE
        if is_narrow and (layers := unroll_row(row, min(limit, room))) is not None:
            room -= sum(len(layer.children) for layer in layers)
            rows.append(index)
            unrolled.append(layers)
        yield _CALLS_PER_LAYER * ENTRIES_PER_CALL * len(row.literals)
        if room <= 0:
            break
    return Diagrams(np.array(rows, np.int64), (yield from sharing(unrolled)))


def edge_slots(diagram: Diagram, first_slots: Array) -> Array:
    """Return for each edge where the probability of its value is, given each variable's first."""
    lengths = np.diff(diagram.starts)
    shifts = np.repeat(first_slots[diagram.variables] - diagram.starts[:-1], lengths)
    return shifts + np.arange(len(diagram.children))


def count_nodes(formula: Formula, limit: int = 200_000) -> tuple[int, int, int]:
    """Return the nodes of separate diagrams, those of a shared one, and the rows left out."""
    attempts = (unroll_row(row, limit) for row in formula.rows() if row.literals)
    unrolled = [layers for layers in attempts if layers is not None]
    separate = sum(share([layers]).num_nodes for layers in unrolled)
    return separate, share(unrolled).num_nodes, len(formula) - len(unrolled)


def xor_constants(formula: Formula, in_diagram: Array) -> Array:
    """Return the XORs whose chance of violation, 1/2 plus a product, is evaluated without the 1/2.

    Beside it, float32 would lose all of a long product.
    """
    is_product = formula.kinds == Kind.XOR
    is_product[in_diagram] = False
    return np.flatnonzero(is_product)
