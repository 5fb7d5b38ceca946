"""From the parts of a `Problem`, which may still change, to an `Instance`."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from ._annotations import Annotations
from ._builder import Builder
from ._instance import Instance
from ._names import Names
from ._weights import by_priority


def frozen(builder: Builder, meaning: Instance, annotations: Annotations, names: Names) -> Instance:
    """`meaning` has all else that the problem came with, such as its labels and units."""
    formula, units = builder.freeze(), meaning.units
    size = builder.num_variables - len(meaning.products)
    finer = 10 ** (builder.places - units.places)
    matrix, levels = meaning.matrix, units.levels
    removed = np.array(sorted(annotations.removed), np.int64)
    if annotations.priorities:
        spread = finer * (
            meaning.constraints.offset + (matrix.clauses().soft_weight if matrix else 0)
        )
        weights, levels = by_priority(formula.weights, annotations.priorities, spread)
        formula = replace(formula, weights=weights)
        finer *= dict(levels)[0]
    has_soft = formula.num_hard + len(removed) < len(formula)
    labels: Any = meaning.labels
    if labels is not None and len(labels) < size:
        labels = [*labels, *_fresh_labels(len(labels), size, meaning)]
    if offset := meaning.constraints.offset * finer:
        formula = replace(formula, offset=offset)
    if finer != 1 or levels != units.levels:
        offset = units.objective_offset * finer
        units = replace(units, places=builder.places, levels=levels, objective_offset=offset)
    return replace(
        meaning,
        constraints=formula,
        units=units,
        style="maxsat" if meaning.style == "sat" and has_soft else meaning.style,
        labels=labels,
        names=names.copy(),
        guards=annotations.guards(),
        removed=removed,
        matrix=matrix and (matrix if finer == 1 else replace(matrix, factor=finer)),
        cost_limit=None if meaning.cost_limit is None else meaning.cost_limit * finer,
    )


def _fresh_labels(known: int, total: int, meaning: Instance) -> list[Hashable]:
    """Name the variables that were added to a problem that came with names of its own."""
    variables = range(known + 1, total + 1)
    if meaning.style != "opb":
        return [("variable", v) for v in variables]
    taken, prefix = set(meaning.labels or ()), "x"
    while any(f"{prefix}{v}" in taken for v in variables):
        prefix += "_"
    return [f"{prefix}{v}" for v in variables]
