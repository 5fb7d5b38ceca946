"""Collects constraints, singly or in bulk, and keeps only a bounded number as Python objects."""

from dataclasses import replace

import numpy as np

from ..forms._formula import MAX_LITERALS, Formula, Row, concatenate, from_rows
from ..native._arrays import integers, scaled

_ROWS_PER_BLOCK = 20_000


class Builder:
    """Weights arrive as integers over 10^places, and are brought to one scale at the end."""

    def __init__(self) -> None:
        self.num_variables = 0
        self.num_constraints = 0
        self.places = 0
        self._num_literals = 0
        self._blocks: list[tuple[Formula, int]] = []
        self._rows: list[tuple[Row, int, int]] = []
        self._new_weights: dict[int, tuple[int, int] | None] = {}

    def add_row(self, row: Row, places: int = 0, line: int = 0) -> None:
        self._grow(1, len(row.literals), max(map(abs, row.literals), default=0), places)
        self._rows.append((row, places, line))
        if len(self._rows) == _ROWS_PER_BLOCK:
            self._flush()

    def add_block(self, block: Formula, places: int = 0) -> None:
        self._flush()
        self._grow(len(block), len(block.literals), block.num_variables, places)
        if len(block):
            self._blocks.append((block, places))

    def set_weight(self, index: int, weight: tuple[int, int] | None) -> None:
        """Take digits and places, or None for a hard constraint."""
        self._new_weights[index] = weight
        self.places = max(self.places, weight[1] if weight else 0)

    def row(self, index: int) -> Row:
        """Return a constraint, with its weight on the scale of all."""
        (row,) = self._joined().between(index, index + 1).rows()
        if index not in self._new_weights:
            return row
        weight = self._new_weights[index]
        return row._replace(weight=None if weight is None else self._scaled(weight))

    def _scaled(self, weight: tuple[int, int]) -> int:
        return int(weight[0] * 10 ** (self.places - weight[1]))

    def freeze(self) -> Formula:
        formula = self._joined()
        if not self._new_weights:
            return formula
        rows, given = list(self._new_weights), self._new_weights.values()
        digits = integers([self._scaled(weight) if weight else 0 for weight in given])
        # Earlier freezes share the arrays.
        hard, weights = (
            formula.hard.copy(),
            formula.weights.astype(np.result_type(formula.weights, digits)),
        )
        hard[rows], weights[rows] = [weight is None for weight in given], digits
        formula = replace(formula, hard=hard, weights=weights)
        self._blocks, self._new_weights = [(formula, self.places)], {}
        return formula

    def _joined(self) -> Formula:
        self._flush()
        parts = [
            block
            if places == self.places
            else replace(block, weights=scaled(block.weights, 10 ** (self.places - places)))
            for block, places in self._blocks
        ]
        formula = concatenate(parts, self.num_variables)
        self._blocks = [(formula, self.places)]
        return formula

    def _grow(self, constraints: int, literals: int, variables: int, places: int) -> None:
        if self._num_literals + literals > MAX_LITERALS:
            raise ValueError(f"the problem is beyond the limit of {MAX_LITERALS:,} literals")
        self._num_literals += literals
        self.num_constraints += constraints
        self.num_variables = max(self.num_variables, variables)
        self.places = max(self.places, places)

    def _flush(self) -> None:
        if not self._rows:
            return
        rows, self._rows = self._rows, []
        weights = [(row.weight or 0) * 10 ** (self.places - places) for row, places, _ in rows]
        block = replace(
            from_rows([row for row, _, _ in rows]),
            weights=integers(weights),
            lines=np.array([line for _, _, line in rows], np.int32),
        )
        self._blocks.append((block, self.places))
