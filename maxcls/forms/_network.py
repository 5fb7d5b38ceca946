"""A finite-domain problem as the engines see it: flat arrays of three kinds of constraint.

An assignment gives each variable the index of its value. A slot is one value of one variable.
Every constraint has terms, and term t is worth
`factors[t] * pool[bases[t] + assignment[variables[t]]]`.
The pool starts with the values of all slots, and goes on with tables of other functions.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..native._arrays import Array, exact_sum, positions_of, row_chunks, row_sums, starts_of
from ._diagram import TRUE, Diagram

SUM, DISTINCT, DIAGRAM = range(3)

CONSTRAINT = np.dtype(
    [
        ("kind", np.int64),
        # SUM holds if `lower <= sum <= upper` differs from `negated`. The sum is first reduced by
        # `modulus`, unless that is 0.
        ("lower", np.int64),
        ("upper", np.int64),
        ("modulus", np.int64),
        ("negated", np.int64),
        # DISTINCT holds if its items, of `width` terms each, have different sums. Those lie
        # between 0 and `upper`. DIAGRAM holds if the path from node `lower` ends in TRUE.
        ("width", np.int64),
        ("weight", np.int64),  # 0 if hard
    ]
)


class Terms(NamedTuple):
    starts: Array
    variables: Array
    factors: Array
    bases: Array
    pool: Array


@dataclass(frozen=True, eq=False)
class Network:
    first_slots: Array  # [variable + 1]
    constraints: Array
    terms: Terms
    diagram: Diagram
    slot_costs: Array
    offset: int

    @property
    def num_variables(self) -> int:
        return len(self.first_slots) - 1

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.first_slots)

    @property
    def nbytes(self) -> int:
        return sum(
            array.nbytes
            for array in (*self.terms, *self.diagram, self.constraints, self.slot_costs)
        )

    @cached_property
    def cost_unit(self) -> float:
        """A typical change in cost."""
        spans = np.maximum.reduceat(self.slot_costs, self.first_slots[:-1]) / np.maximum(
            self.sizes - 1, 1
        )
        costs = np.concatenate([spans, self.constraints["weight"]])
        return float(costs[costs > 0].mean()) if costs.any() else 1.0

    @cached_property
    def is_parity(self) -> Array:
        """Whether a constraint is a sum of plain variables with odd factors, modulo 2."""
        terms, rows = self.terms, self.constraints
        irregular = (terms.bases != self.first_slots[terms.variables]) | (terms.factors % 2 == 0)
        return (
            (rows["modulus"] == 2)
            & (rows["lower"] == rows["upper"])
            & (row_sums(irregular, terms.starts) == 0)
        )

    def take(self, rows: Array) -> "Network":
        terms, places = self.terms, positions_of(self.terms.starts, rows)
        starts = starts_of(np.diff(terms.starts)[rows])
        kept = Terms(
            starts, terms.variables[places], terms.factors[places], terms.bases[places], terms.pool
        )
        return replace(self, constraints=self.constraints[rows], terms=kept)

    def violated(self, assignment: Array) -> Array:
        terms, rows = self.terms, self.constraints
        sums = np.zeros(len(rows), np.int64)
        for first, last in row_chunks(terms.starts):
            values = self._values(assignment, terms.starts[first], terms.starts[last])
            sums[first:last] = row_sums(
                values, terms.starts[first : last + 1] - terms.starts[first]
            )
        sums = np.where(rows["modulus"], sums % np.maximum(rows["modulus"], 1), sums)
        violated = ((rows["lower"] <= sums) & (sums <= rows["upper"])) == rows["negated"]
        for c in np.flatnonzero(rows["kind"] == DISTINCT):
            keys = (
                self._values(assignment, *terms.starts[c : c + 2])
                .reshape(-1, rows["width"][c])
                .sum(axis=1)
            )
            violated[c] = len(np.unique(keys)) < len(keys)
        nodes, diagram = rows["lower"][rows["kind"] == DIAGRAM], self.diagram
        while (inner := nodes > TRUE).any():
            nodes[inner] = diagram.children[
                diagram.starts[nodes[inner]] + assignment[diagram.variables[nodes[inner]]]
            ]
        violated[rows["kind"] == DIAGRAM] = nodes != TRUE
        return violated

    def _values(self, assignment: Array, first: int, last: int) -> Array:
        terms = self.terms
        return (
            terms.factors[first:last]
            * terms.pool[terms.bases[first:last] + assignment[terms.variables[first:last]]]
        )

    def cost(self, assignment: Array) -> int | None:
        weights = self.constraints["weight"][self.violated(assignment)]
        if not weights.all():
            return None
        return (
            self.offset
            + exact_sum(weights)
            + exact_sum(self.slot_costs[self.first_slots[:-1] + assignment])
        )
