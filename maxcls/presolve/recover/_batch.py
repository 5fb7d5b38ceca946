"""Some gadgets with their variables numbered afresh, so that work on them stays in the cache."""

from typing import NamedTuple

import numpy as np

from ...forms._rows import CLAUSE, Rows
from ...native._arrays import Array
from ...native._kernel import inline, kernel
from ...native._sorting import grouped
from ._gadgets import WIDTH, Candidates, Gadgets, coded, row_of


class Pairs(NamedTuple):
    """Hard clauses of two inputs. An at-most-one may exclude some of its pairs directly."""

    rows: Array
    literals: Array  # [pair, 2]


class Batch(NamedTuple):
    rows: Array  # [clause]: its row in the formula
    table: Array  # int32 [clause, WIDTH], filled up with the literal 0, which is false
    starts: Array  # [literal + 1], into `clauses`
    clauses: Array  # those with each literal
    is_live: Array  # [clause]: whether it has not been removed as blocked
    variables: Array  # [variable]: its number in the formula
    gadgets: Array  # [variable]: its gadget, from 1, or 0 for an input
    is_pinned: Array  # [literal]: whether anything but one gadget needs it

    def in_formula(self, literals: Array) -> Array:
        return 2 * self.variables[literals >> 1] + (literals & 1)


def pairs_of_inputs(candidates: Candidates, gadgets: Gadgets) -> Pairs:
    size = len(gadgets.of_row)
    pairs = Pairs(np.empty(size, np.int32), np.empty((size, 2), np.int32))
    count = _collect_pairs(candidates.formula, gadgets, pairs)
    return Pairs(pairs.rows[:count], pairs.literals[:count])


def batch_of(candidates: Candidates, gadgets: Gadgets, rows: Array, pairs: Pairs) -> Batch:
    """Return the batch of these rows, which come gadget by gadget, and of the pairs among them."""
    table, numbers = np.zeros((len(rows), WIDTH), np.int32), np.zeros_like(gadgets.of_variable)
    variables = np.zeros(WIDTH * len(rows) + 1, np.int32)
    count = _tabulate(candidates, rows, numbers, table, variables)
    variables = variables[:count].copy()
    renumbered = 2 * numbers[pairs.literals >> 1] + (pairs.literals & 1)
    is_among = np.minimum(renumbered[:, 0], renumbered[:, 1]) > 1
    table = np.concatenate([table, np.pad(renumbered[is_among], ((0, 0), (0, WIDTH - 2)))])
    rows = np.concatenate([rows, pairs.rows[is_among]])
    starts, places = grouped(table.ravel(), 2 * count)
    literals = (2 * variables[:, None] + np.arange(2)).ravel()
    positive, negative = gadgets.readers[literals].reshape(-1, 2).T
    is_shared = (np.minimum(positive, negative) < 0) | (
        (positive > 0) & (negative > 0) & (positive != negative)
    )
    return Batch(
        rows=rows,
        table=table,
        starts=starts,
        clauses=places // WIDTH,
        is_live=np.ones(len(rows), bool),
        variables=variables,
        gadgets=np.unique(gadgets.of_variable[variables], return_inverse=True)[1].astype(np.int32),
        is_pinned=candidates.is_pinned[literals] | np.repeat(is_shared, 2),
    )


@inline
def with_literal(batch: Batch, literal: int) -> slice:
    return slice(batch.starts[literal], batch.starts[literal + 1])


@inline
def with_variable(batch: Batch, variable: int) -> slice:
    return slice(batch.starts[2 * variable], batch.starts[2 * variable + 2])


@kernel
def _collect_pairs(rows: Rows, gadgets: Gadgets, pairs: Pairs) -> int:
    count = 0
    for row in range(len(rows.kinds)):
        literals = rows.literals[row_of(rows, row)]
        is_pair = rows.hard[row] and rows.kinds[row] == CLAUSE and len(literals) == 2
        if not is_pair or gadgets.of_row[row]:
            continue
        one, other = coded(literals[0]), coded(literals[1])
        if gadgets.readers[one] and gadgets.readers[other]:
            pairs.rows[count], pairs.literals[count, 0], pairs.literals[count, 1] = row, one, other
            count += 1
    return count


@kernel
def _tabulate(
    candidates: Candidates, rows: Array, numbers: Array, table: Array, variables: Array
) -> int:
    """Return the number of variables, with variable 0."""
    count = 1
    for clause in range(len(rows)):
        literals = candidates.formula.literals[row_of(candidates.formula, rows[clause])]
        for place in range(len(literals)):
            literal = coded(literals[place])
            if not numbers[literal >> 1]:
                numbers[literal >> 1], variables[count] = count, literal >> 1
                count += 1
            table[clause, place] = 2 * numbers[literal >> 1] + (literal & 1)
    return count
