"""All that a `Problem` holds between two edits."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..forms._formula import concatenate
from ._annotations import Annotations
from ._builder import Builder, Weight
from ._constraints import Constraint, constraint_of
from ._errors import check_variable
from ._instance import Instance
from ._names import Names
from ._objectives import LinearObjective, with_objectives
from ._persistent import PersistentDict
from ._weights import by_priority


class Contents(NamedTuple):
    """They never change. An edit makes new contents, and the problem takes them in one assignment.

    So an edit that is interrupted has not happened, and a reader needs no lock.
    """

    builder: Builder
    annotations: Annotations
    meaning: Instance
    """All else that the problem came with, such as its labels and units."""
    variable_names: PersistentDict[str, int]
    removed: PersistentDict[int, None]
    objectives: Mapping[int, LinearObjective] = {}
    """By priority."""
    num_changes: int = 0
    """Of weights and objectives."""

    @classmethod
    def of(cls, instance: Instance) -> "Contents":
        names = instance.names
        return cls(
            Builder().with_block(instance.constraints, instance.units.places),
            Annotations.of_names(dict(names.constraints), dict(names.blocks)),
            instance,
            PersistentDict(names.variables),
            PersistentDict(),
        )

    @property
    def num_variables(self) -> int:
        return self.builder.num_variables - len(self.meaning.products)

    @property
    def names(self) -> Names:
        return Names(self.variable_names, self.annotations.names, self.annotations.block_names)

    def with_variables(self, count: int) -> "Contents":
        """Return contents with at least this many."""
        check_variable(count)
        if count <= self.num_variables:
            return self
        builder = self.builder
        if self.meaning.products:
            builder = self._with_products_moved(count - self.num_variables)
        return self._replace(builder=builder.with_variables(count + len(self.meaning.products)))

    def _with_products_moved(self, distance: int) -> Builder:
        """Make room for new variables: those that stand for products are always the last."""
        formula, own = self.builder.freeze(), self.num_variables
        literals = formula.literals.copy()
        literals[literals > own] += distance
        literals[literals < -own] -= distance
        return Builder().with_block(replace(formula, literals=literals), self.builder.places)

    def with_constraints(
        self, builder: Builder, annotations: Annotations, floating: bool
    ) -> "Contents":
        """`floating` says that one of the new weights was given as a float."""
        return self._replace(builder=builder, annotations=annotations)._as_floating(floating)

    def _as_floating(self, floating: bool) -> "Contents":
        meaning = self.meaning
        if not floating or meaning.units.floating:
            return self
        return self._replace(meaning=replace(meaning, units=replace(meaning.units, floating=True)))

    def with_weight(self, indices: Sequence[int], weight: Weight, floating: bool) -> "Contents":
        builder = self.builder.with_weight(indices, weight)
        contents = self.with_constraints(builder, self.annotations, floating)
        return contents._replace(num_changes=self.num_changes + 1)

    def with_objective(self, priority: int, given: LinearObjective, floating: bool) -> "Contents":
        contents = self.with_variables(int(abs(given.literals).max(initial=0)))
        return contents._as_floating(floating)._replace(
            builder=contents.builder.with_places(given.places),
            objectives={**self.objectives, priority: given},
            num_changes=self.num_changes + 1,
        )

    def without(self, indices: Sequence[int]) -> "Contents":
        contents = self.with_weight(indices, (0, 0), floating=False)
        return contents._replace(removed=self.removed.updated(dict.fromkeys(indices)))

    def constraint(self, index: int) -> Constraint | None:
        if index in self.removed:
            return None
        return constraint_of(
            self.builder.row(index),
            replace(self.meaning.units, places=self.builder.places),
            self.annotations.guards_of(index),
            self.annotations.priority_of(index),
            self.names.given_to(index),
        )

    def freeze(self) -> Instance:
        builder, annotations, meaning = self.builder, self.annotations, self.meaning
        formula, units = builder.freeze(), meaning.units
        finer = 10 ** (builder.places - units.places)
        matrix, levels = meaning.matrix, units.levels
        removed = np.array(sorted(self.removed), np.int64)
        priorities, senses = dict(annotations.priorities.copy()), {}
        for priority, objective in self.objectives.items():
            terms, senses[priority] = objective.as_soft_units(builder.places)
            if priority:
                priorities[range(len(formula), len(formula) + len(terms))] = priority
            formula = concatenate([formula, terms])
        objective_rows = range(builder.num_constraints, len(formula)) if senses else range(0)
        if priorities:
            spread = meaning.constraints.offset + (matrix.clauses().soft_weight if matrix else 0)
            spreads = dict.fromkeys(senses, 0) | {0: finer * spread}
            weights, levels = by_priority(formula.weights, priorities, spreads)
            formula = replace(formula, weights=weights)
            finer *= dict(levels)[0]
        has_soft = formula.num_hard + len(removed) < len(formula)
        labels: Any = meaning.labels
        if labels is not None and len(labels) < self.num_variables:
            labels = [*labels, *_fresh_labels(len(labels), self.num_variables, meaning)]
        if offset := meaning.constraints.offset * finer:
            formula = replace(formula, offset=offset)
        if finer != 1 or levels != units.levels:
            offset = units.objective_offset * finer
            units = replace(units, places=builder.places, levels=levels, objective_offset=offset)
        return replace(
            meaning,
            constraints=formula,
            num_added=builder.num_constraints + sum(x.num_terms for x in self.objectives.values()),
            objective_rows=objective_rows,
            units=with_objectives(units, senses),
            style="maxsat" if meaning.style == "sat" and has_soft else meaning.style,
            labels=labels,
            names=Names(
                self.variable_names.copy(),
                annotations.names.copy(),
                annotations.block_names.copy(),
                meaning.names.eliminated,
            ),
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
