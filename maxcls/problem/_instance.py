"""A frozen problem together with what its numbers and variables mean to the user."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..forms._formula import Formula, Kind, Row, concatenate, from_rows, from_table
from ..forms._matrix import Matrix
from ..native._arrays import Array, starts_of
from ._errors import CheckError
from ._guards import NO_GUARDS, Guards
from ._literal import Literal, checked_literals, listed
from ._names import Names
from ._units import Style
from ._units import Units as Units

_MOST_CACHED_VARIABLES = 20_000


@dataclass(frozen=True, eq=False)
class Instance:
    """A Boolean `FrozenProblem`. An assignment is a bool array over the user's variables."""

    constraints: Formula
    units: Units = field(default_factory=Units)
    style: Style = "maxsat"
    labels: Sequence[Hashable] | None = None
    values: tuple[Any, Any] = (False, True)
    products: Sequence[Sequence[int]] = ()
    """The last variables of `constraints` are not the user's: each is the AND of these literals."""
    cost_limit: int | None = None
    reading: str | None = None
    matrix: Matrix | None = None
    """Its cost is added to that of the constraints."""
    guards: Guards = NO_GUARDS
    names: Names = field(default_factory=Names)
    removed: Array = field(default_factory=lambda: NO_GUARDS.rows)
    """These constraints are soft with the weight 0, and never count as violated."""
    num_added: int | None = None
    """The number of constraints by the count that was kept as they were added."""
    objective_rows: range = range(0)
    """These follow the user's constraints. They are soft units that stand for objectives."""

    @property
    def num_variables(self) -> int:
        return self.constraints.num_variables - len(self.products)

    @property
    def optimises(self) -> bool:
        return self.style not in ("sat", "opb", "lp") or self.num_soft > 0

    @property
    def num_soft(self) -> int:
        return len(self.constraints) - self.constraints.num_hard - len(self.removed)

    @property
    def nbytes(self) -> int:
        return self.constraints.nbytes + (self.matrix.nbytes if self.matrix else 0)

    @property
    def is_small(self) -> bool:
        return self.constraints.is_small and self.matrix is None

    def constant_answers(self, may_guess: bool) -> Iterator[Array]:
        if may_guess or not self.constraints.num_hard:
            yield np.zeros(self.num_variables, bool)
        if may_guess:
            yield np.ones(self.num_variables, bool)

    def completed(self, assignment: Array) -> Array:
        """Return the user's variables followed by the others that `formula` has."""
        known = self._with_products(assignment)
        if not len(self.guards.rows):
            return known
        return np.concatenate([known, self.guards.helpers(self.constraints, known)])

    def _with_products(self, assignment: Array) -> Array:
        own = assignment[: self.num_variables]
        if not self.products:
            return own
        return np.concatenate([own, self.negated_products.violated(own)])

    @cached_property
    def negated_products(self) -> Formula:
        """For each product, the clause that it is false."""
        rows = [Row(Kind.CLAUSE, [-x for x in factors], None) for factors in self.products]
        return from_rows(rows, self.num_variables)

    def judge(self, assignment: Array) -> tuple[int | None, Array]:
        if self.num_added not in (None, len(self.constraints)):
            raise CheckError(
                f"{self.num_added} constraints were added, but {len(self.constraints)} are checked"
            )
        excused = self.guards.excused(assignment) if len(self.guards.rows) else None
        if len(self.removed):
            excused = self.removed if excused is None else np.concatenate([excused, self.removed])
        cost, violated = self.constraints.judge(self._with_products(assignment), excused)
        if cost is not None and self.matrix:
            cost += self.matrix.cost(assignment)
        if hidden := self.objective_rows:
            violated = violated[(violated < hidden.start) | (violated >= hidden.stop)]
        return cost, violated

    def model(self, assignment: Array) -> list[int]:
        size = self.num_variables
        true, false = _literal_objects(size) if size <= _MOST_CACHED_VARIABLES else _literals(size)
        return np.where(assignment[:size], true, false).tolist()

    def labelled(self, model: Sequence[int]) -> dict[Any, Any] | None:
        if self.labels is None and self.values[0] is False:
            return None
        labels = range(1, len(model) + 1) if self.labels is None else self.labels
        return {label: self.values[x > 0] for label, x in zip(labels, model, strict=True)}

    def assignment_of(self, given: Sequence[int] | Mapping[Any, Any]) -> Array:
        """Take literals, truth values in variable order, or values by label. The rest is false."""
        size = self.num_variables
        if isinstance(given, Mapping):
            labels = range(1, size + 1) if self.labels is None else self.labels
            assignment = np.array([given.get(label, 0) > 0 for label in labels], bool)
            for name in given.keys() & self.names.variables.keys():
                assignment[self.names.variables[name] - 1] = given[name] > 0
            return assignment
        values, assignment = np.asarray(listed(given, "literals")), np.zeros(size, bool)
        if values.dtype == bool or np.isin(values, (0, 1)).all():
            values = np.where(values, 1, -1) * np.arange(1, len(values) + 1)
        in_range = values.dtype.kind == "i" and ((values != 0) & (abs(values) <= size)).all()
        if not in_range or len(np.unique(abs(values))) < len(values):
            raise ValueError(f"a model has at most one literal for each of the {size} variables")
        assignment[abs(values) - 1] = values > 0
        return assignment

    def literals_of(self, given: Iterable[Any]) -> list[int]:
        """Take literals, and variables by their names."""
        size, literals = self.num_variables, listed(given, "literals")
        if {*map(type, literals)} != {int} or 0 in literals:
            literals = checked_literals(map(self.names.literal, literals))
        for literal in literals:
            if abs(literal) > size:
                raise ValueError(f"{literal} is not a literal of a problem with {size} variables")
        return literals

    def taking(self, variable: Any, value: Any) -> Literal:
        if value not in (False, True):
            raise TypeError(f"a variable is assumed True or False, not {value!r}")
        (literal,) = self.literals_of([variable])
        return Literal(literal if value else -literal)

    def checked(self, assumptions: Iterable[Any]) -> list[int]:
        return self.literals_of(assumptions)

    def meets(self, assumptions: list[int], assignment: Array) -> bool:
        return all(assignment.item(abs(x) - 1) == (x > 0) for x in assumptions)

    def assuming(self, assumptions: Iterable[Any]) -> "Instance":
        return self._with_clauses(np.array(self.literals_of(assumptions)).reshape(-1, 1))

    def excluding(self, indices: Array, values: Array) -> "Instance":
        return self._with_clauses(np.where(values, -1 - indices, 1 + indices))

    def _with_clauses(self, table: Array) -> "Instance":
        parts = [self.constraints, from_table(Kind.CLAUSE, table)]
        constraints = concatenate(parts, offset=self.constraints.offset)
        return replace(self, constraints=constraints, num_added=self._added_with(len(table)))

    def _added_with(self, more: int) -> int | None:
        return None if self.num_added is None else self.num_added + more

    def requiring(self, rows: Array) -> "Instance":
        hard = np.zeros(len(self.constraints), bool)
        hard[rows] = True
        weights = np.zeros(len(hard), np.int64)
        constraints = replace(self.constraints, hard=hard, weights=weights, offset=0)
        return Instance(
            constraints,
            style="sat",
            products=self.products,
            guards=self.guards,
            removed=np.flatnonzero(~hard),
        )

    def without_removed(self) -> "Instance":
        """Return the same with the later constraints moved up, and no names of constraints."""
        is_kept = np.ones(len(self.constraints), bool)
        is_kept[self.removed] = False
        rows, literals = (x[is_kept[self.guards.rows]] for x in self.guards)
        return replace(
            self,
            constraints=self.constraints.take(is_kept),
            guards=Guards(rows - np.searchsorted(self.removed, rows), literals),
            names=Names(self.names.variables),
            removed=self.removed[:0],
            objective_rows=range(0),
            num_added=self._added_with(-len(self.removed)),
        )

    def indices_of(self, variables: Iterable[Any]) -> Array:
        return np.unique(np.abs(np.array(self.literals_of(variables), np.int64))) - 1

    def formula(self, selected: Array | None = None) -> Formula:
        """Return all as plain constraints. Each `selected` one gets a new variable as a guard."""
        constraints, guards = self.constraints, self.guards
        if selected is not None:
            size = constraints.num_variables + len(selected)
            guards = guards.joined(selected, np.arange(constraints.num_variables, size) + 1)
            constraints = replace(constraints, num_variables=size)
        parts = [guards.applied(constraints)]
        parts += [self.matrix.clauses()] if self.matrix else []
        parts += self._product_definitions() if self.products else []
        return concatenate(parts, offset=constraints.offset) if parts[1:] else parts[0]

    def _product_definitions(self) -> list[Formula]:
        negated = self.negated_products
        products = self.num_variables + 1 + np.arange(len(negated), dtype=np.int32)
        implied = np.stack([-np.repeat(products, negated.lengths), -negated.literals], axis=1)
        implying = replace(
            negated,
            starts=starts_of(negated.lengths + 1),
            literals=np.insert(negated.literals, negated.starts[1:], products),
        )
        return [from_table(Kind.CLAUSE, implied), implying]

    def all_soft(self) -> "Instance":
        formula = self.constraints
        one = np.array([10**self.units.places], object if self.units.places > 18 else np.int64)
        weights = np.where(formula.hard, one, formula.weights)
        softened = replace(formula, hard=np.zeros(len(formula), bool), weights=weights)
        style = "maxsat" if self.style == "sat" else self.style
        return replace(self, constraints=softened, style=style, units=self.units.on_one_level())


def _literals(size: int) -> tuple[Array, Array]:
    variables = np.arange(1, size + 1)
    return variables, -variables


@lru_cache(maxsize=2)
def _literal_objects(size: int) -> tuple[Array, Array]:
    """Related calls share these, since making the integers takes longer than checking a model."""
    true, false = _literals(size)
    return true.astype(object), false.astype(object)
