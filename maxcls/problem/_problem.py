"""The class that users build."""

import operator
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from . import _imports
from ._builder import Builder
from ._errors import check_variable
from ._formula import Kind, Row, bounded_row, from_rows
from ._instance import Instance
from ._numbers import Number, split_decimal


class Problem:
    """Hard and soft constraints over Boolean variables, which are numbered from 1.

    A literal is a variable or, negated, its opposite. A constraint without a weight is hard.
    Each `add_` method returns the index of its constraint, as `Result.violated` lists it.
    """

    def __init__(self, num_variables: int = 0) -> None:
        check_variable(operator.index(num_variables))
        self._builder = Builder()
        self._builder.num_variables = max(num_variables, 0)
        self._meaning = Instance(from_rows([]))

    @classmethod
    def from_graph(cls, graph: Any, weight: str | None = "weight") -> "Problem":
        """Return Max-Cut on a NetworkX graph. `Result.objective` is the cut."""
        return cls._of(_imports.from_graph(graph, weight))

    @classmethod
    def from_qubo(cls, matrix: Any, offset: Number = 0, *, maximize: bool = False) -> "Problem":
        """Return the problem of minimising x'Qx + offset over values 0 and 1.

        `matrix` is a dict `{(u, v): entry}`, a NumPy array, a SciPy sparse matrix, or a DataFrame,
        which keeps its labels. A `BinaryQuadraticModel` of dimod keeps its bits or spins too.
        """
        return cls._of(_imports.from_qubo(matrix, offset, maximize))

    @classmethod
    def from_ising(cls, fields: Any, couplings: Any, offset: Number = 0) -> "Problem":
        """Return the problem of minimising h's + s'Js + offset over values -1 and 1.

        `fields` is a dict or a vector, and `couplings` is as the matrix of `from_qubo`.
        """
        return cls._of(_imports.from_ising(fields, couplings, offset))

    @property
    def num_variables(self) -> int:
        return self._builder.num_variables - len(self._meaning.products)

    @property
    def num_constraints(self) -> int:
        return self._builder.num_constraints

    @property
    def _is_empty(self) -> bool:
        return not self.num_constraints and self._meaning.matrix is None

    def __repr__(self) -> str:
        return f"<Problem: {self.num_variables} variables, {self.num_constraints} constraints>"

    def new_variable(self) -> int:
        """Return a variable that no constraint uses yet."""
        self._reserve(self.num_variables + 1)
        return self.num_variables

    def add_clause(self, literals: Iterable[int], weight: Number | None = None) -> int:
        """At least one literal is true."""
        return self._add(Row(Kind.CLAUSE, _checked(literals), None), weight)

    def add_xor(self, literals: Iterable[int], weight: Number | None = None) -> int:
        """An odd number of literals is true."""
        return self._add(Row(Kind.XOR, _checked(literals), None), weight)

    def add_not_all_equal(self, literals: Iterable[int], weight: Number | None = None) -> int:
        """One literal is true and one is false."""
        return self._add(Row(Kind.NOT_ALL_EQUAL, _checked(literals), None), weight)

    def add_at_most_one(self, literals: Iterable[int], weight: Number | None = None) -> int:
        return self.add_at_most(literals, 1, weight)

    def add_exactly_one(self, literals: Iterable[int], weight: Number | None = None) -> int:
        return self.add_exactly(literals, 1, weight)

    def add_at_most(self, literals: Iterable[int], bound: int, weight: Number | None = None) -> int:
        return self._add(bounded_row(_checked(literals), None, "<=", _whole(bound)), weight)

    def add_at_least(
        self, literals: Iterable[int], bound: int, weight: Number | None = None
    ) -> int:
        return self._add(bounded_row(_checked(literals), None, ">=", _whole(bound)), weight)

    def add_exactly(self, literals: Iterable[int], bound: int, weight: Number | None = None) -> int:
        return self._add(bounded_row(_checked(literals), None, "=", _whole(bound)), weight)

    def add_linear(
        self,
        terms: Iterable[tuple[int, int]] | Mapping[int, int],
        relation: str,
        bound: int,
        weight: Number | None = None,
    ) -> int:
        """A pseudo-Boolean constraint, such as `add_linear([(2, 1), (3, -2)], ">=", 3)`.

        `terms` holds `(coefficient, literal)` pairs, or maps each literal to its coefficient.
        """
        pairs = [(c, x) for x, c in terms.items()] if isinstance(terms, Mapping) else list(terms)
        literals = _checked(literal for _, literal in pairs)
        row = bounded_row(literals, [_whole(value) for value, _ in pairs], relation, _whole(bound))
        self._reserve(max(map(abs, literals), default=0))
        return self._add(row, weight)

    def _add(self, row: Row, weight: Number | None) -> int:
        digits, places = (None, 0) if weight is None else split_decimal(weight)
        if digits is not None and digits < 0:
            raise ValueError(
                f"the weight {weight} is negative; give the opposite constraint a positive weight"
            )
        self._reserve(max(map(abs, row.literals), default=0))
        if isinstance(weight, float) and not self._meaning.units.floating:
            self._meaning = replace(
                self._meaning, units=replace(self._meaning.units, floating=True)
            )
        self._builder.add_row(row._replace(weight=digits), places)
        return self.num_constraints - 1

    def _reserve(self, variable: int) -> None:
        check_variable(variable)
        if variable <= self.num_variables:
            return
        if self._meaning.products:
            self._move_products(variable - self.num_variables)
        self._builder.num_variables = variable + len(self._meaning.products)

    def _move_products(self, distance: int) -> None:
        """Make room for new variables: those that stand for products are always the last."""
        formula, own = self._builder.freeze(), self.num_variables
        literals = formula.literals.copy()
        literals[literals > own] += distance
        literals[literals < -own] -= distance
        places, self._builder = self._builder.places, Builder()
        self._builder.add_block(replace(formula, literals=literals), places)

    @classmethod
    def _of(cls, instance: Instance) -> "Problem":
        problem = cls()
        problem._builder.add_block(instance.constraints, instance.units.places)
        problem._meaning = instance
        return problem

    def _freeze(self) -> Instance:
        formula, meaning, units = self._builder.freeze(), self._meaning, self._meaning.units
        finer = 10 ** (self._builder.places - units.places)
        matrix = meaning.matrix
        labels: Any = meaning.labels
        if labels is not None and len(labels) < self.num_variables:
            labels = [*labels, *_fresh_labels(len(labels), self.num_variables, meaning)]
        return replace(
            meaning,
            constraints=replace(formula, offset=meaning.constraints.offset * finer),
            units=replace(
                units, places=self._builder.places, objective_offset=units.objective_offset * finer
            ),
            style="maxsat" if meaning.style == "sat" and not formula.hard.all() else meaning.style,
            labels=labels,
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


def _whole(value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise TypeError(f"literals, bounds and coefficients are integers, not {value!r}") from None


def _checked(literals: Iterable[int]) -> list[int]:
    checked = [_whole(literal) for literal in literals]
    if 0 in checked:
        raise ValueError("0 is not a literal; number variables from 1 and leave out the closing 0")
    return checked
