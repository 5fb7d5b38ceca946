"""Collects constraints, singly or in bulk, and keeps only a bounded number as Python objects."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..forms._formula import MAX_LITERALS, Formula, Row, concatenate, from_rows
from ..native._arrays import integers, scaled
from ._persistent import PersistentDict, PersistentList

_ROWS_PER_BLOCK = 20_000

Weight = tuple[int, int] | None
"""Digits and decimal places, or None for a hard constraint."""


class _Parts(NamedTuple):
    blocks: PersistentList[tuple[Formula, int]]
    """Each with the decimal places of its weights."""
    rows: PersistentList[tuple[Row, int, int]]
    """The constraints after the last block, each with its places and its line."""
    new_weights: PersistentDict[int, Weight]


def _no_parts() -> _Parts:
    return _Parts(PersistentList(), PersistentList(), PersistentDict())


@dataclass(eq=False, slots=True)
class Builder:
    """Its constraints never change: each `with_` method returns another builder.

    Weights arrive as integers over 10^places, and are brought to one scale at the end. Reading
    joins the parts, and then puts the equal joined ones in their place by a single assignment.
    """

    num_variables: int = 0
    num_constraints: int = 0
    places: int = 0
    _num_literals: int = 0
    _parts: _Parts = field(default_factory=_no_parts)

    def with_variables(self, count: int) -> "Builder":
        """Return one with at least this many."""
        return self._grown(self._parts, variables=count)

    def with_places(self, places: int) -> "Builder":
        """Return one whose weights have at least this many."""
        return self._grown(self._parts, places=places)

    def with_row(self, row: Row, places: int = 0, line: int = 0) -> "Builder":
        blocks, rows, new_weights = self._parts
        if len(rows) == _ROWS_PER_BLOCK:
            blocks, rows = blocks.extended(self._as_blocks(rows)), PersistentList()
        parts = _Parts(blocks, rows.extended([(row, places, line)]), new_weights)
        variables = max(map(abs, row.literals), default=0)
        return self._grown(parts, 1, len(row.literals), variables, places)

    def with_block(self, block: Formula, places: int = 0) -> "Builder":
        parts = self._parts
        if len(block):
            blocks = parts.blocks.extended([*self._as_blocks(parts.rows), (block, places)])
            parts = _Parts(blocks, PersistentList(), parts.new_weights)
        return self._grown(parts, len(block), len(block.literals), block.num_variables, places)

    def with_weight(self, indices: Iterable[int], weight: Weight) -> "Builder":
        blocks, rows, new_weights = self._parts
        parts = _Parts(blocks, rows, new_weights.updated(dict.fromkeys(indices, weight)))
        return self._grown(parts, places=weight[1] if weight else 0)

    def row(self, index: int) -> Row:
        """Return a constraint, with its weight on the scale of all."""
        formula, new_weights = self._joined()
        (row,) = formula.between(index, index + 1).rows()
        if index not in new_weights:
            return row
        weight = new_weights[index]
        return row._replace(weight=None if weight is None else self._scaled(weight))

    def freeze(self) -> Formula:
        formula, new_weights = self._joined()
        if not new_weights:
            return formula
        changes = new_weights.copy()
        rows = list(changes)
        digits = integers([self._scaled(weight) if weight else 0 for weight in changes.values()])
        # Earlier freezes share the arrays.
        hard = formula.hard.copy()
        weights = formula.weights.astype(np.result_type(formula.weights, digits))
        hard[rows] = [weight is None for weight in changes.values()]
        weights[rows] = digits
        formula = replace(formula, hard=hard, weights=weights)
        self._keep(formula, PersistentDict())
        return formula

    def _joined(self) -> tuple[Formula, PersistentDict[int, Weight]]:
        """Return all the constraints, and the weights that are still to be changed in them."""
        blocks, rows, new_weights = self._parts
        rescaled = [
            block
            if places == self.places
            else replace(block, weights=scaled(block.weights, 10 ** (self.places - places)))
            for block, places in [*blocks.copy(), *self._as_blocks(rows)]
        ]
        formula = concatenate(rescaled, self.num_variables)
        self._keep(formula, new_weights)
        return formula, new_weights

    def _keep(self, formula: Formula, new_weights: PersistentDict[int, Weight]) -> None:
        blocks = PersistentList([(formula, self.places)])
        self._parts = _Parts(blocks, PersistentList(), new_weights)

    def _scaled(self, weight: tuple[int, int]) -> int:
        return int(weight[0] * 10 ** (self.places - weight[1]))

    def _grown(
        self,
        parts: _Parts,
        constraints: int = 0,
        literals: int = 0,
        variables: int = 0,
        places: int = 0,
    ) -> "Builder":
        if self._num_literals + literals > MAX_LITERALS:
            raise ValueError(f"the problem is beyond the limit of {MAX_LITERALS:,} literals")
        return Builder(
            max(self.num_variables, variables),
            self.num_constraints + constraints,
            max(self.places, places),
            self._num_literals + literals,
            parts,
        )

    def _as_blocks(self, loose: PersistentList[tuple[Row, int, int]]) -> list[tuple[Formula, int]]:
        """Return these rows as one block, or no block if there are none."""
        if not (rows := loose.copy()):
            return []
        weights = [(row.weight or 0) * 10 ** (self.places - places) for row, places, _ in rows]
        block = replace(
            from_rows([row for row, _, _ in rows]),
            weights=integers(weights),
            lines=np.array([line for _, _, line in rows], np.int32),
        )
        return [(block, self.places)]
