"""The class that users build."""

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from ..forms._formula import Kind, Row, bounded_row, from_rows
from . import _imports
from ._clauses import clauses_of
from ._constraints import Constraints, existing_index
from ._contents import Contents
from ._describe import lines_of
from ._errors import check_variable
from ._instance import Instance
from ._literal import Literal, checked_literals, listed, whole
from ._names import blaming, check_name
from ._numbers import Number, split_decimals
from ._objectives import LinearObjective
from ._protocols import cost_of
from ._weights import checked_priority, checked_weight

Literals = Iterable[int]
Weight = Number | None
Terms = Iterable[tuple[Number, int]] | Mapping[Any, Number]
Condition = int | Literals | None

_UNNAMED = nullcontext()


class Problem:
    """Hard and soft constraints over Boolean variables, which are numbered from 1.

    A literal is a variable or, negated, its opposite. A constraint without a weight is hard.
    Each `add_` method returns the index of its constraint, as in `Result.violated`, and takes:

    - `name`, which shows in errors, results and explanations;
    - `only_if`, a literal or several: the constraint counts only while all are true;
    - `priority`: the least weight at one priority outweighs all at lower ones together.

    Threads may share a problem. An edit that raises an error or is interrupted has either happened
    in full or not at all.
    """

    def __init__(self, num_variables: int = 0) -> None:
        if not hasattr(num_variables, "__index__") or np.ndim(num_variables):
            raise TypeError(
                "Problem takes the number of variables; see add_clauses, from_qubo and maxcls.read"
            )
        check_variable(whole(num_variables))
        self._contents = Contents.of(Instance(from_rows([], max(whole(num_variables), 0))))
        self._editing = threading.RLock()

    def __getstate__(self) -> Contents:
        return self._contents

    def __setstate__(self, contents: Contents) -> None:
        self._contents = contents
        self._editing = threading.RLock()

    @classmethod
    def from_graph(cls, graph: Any, weight: str | None = "weight") -> "Problem":
        """Return Max-Cut on a graph. `Result.objective` is the cut.

        It is a NetworkX graph, an adjacency matrix, a list of edges `(u, v)` or `(u, v, weight)`,
        or a dict `{(u, v): weight}`.
        """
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
        return self._contents.num_variables

    @property
    def num_constraints(self) -> int:
        return self._contents.builder.num_constraints

    @property
    def constraints(self) -> Constraints:
        """Each by its index, read-only. The place of a removed one holds None."""
        return Constraints(
            lambda: self.num_constraints, lambda index: self._contents.constraint(index)
        )

    @property
    def _revision(self) -> Hashable:
        """Differs after any change."""
        contents = self._contents
        return contents.num_variables, contents.builder.num_constraints, contents.num_changes

    @property
    def _is_empty(self) -> bool:
        return not self.num_constraints and self._contents.meaning.matrix is None

    def __repr__(self) -> str:
        return f"<Problem: {self.num_variables} variables, {self.num_constraints} constraints>"

    def __str__(self) -> str:
        return "\n".join(lines_of(self._freeze()))

    def new_variable(self, name: str | None = None) -> Literal:
        """Return a variable that no constraint uses yet: an int, on which `~` negates."""
        check_name(name)
        with self._editing:
            names, variable = self._contents.variable_names, self.num_variables + 1
            if name in names:
                raise ValueError(f"the name {name!r} is taken; give each variable its own")
            contents = self._contents.with_variables(variable)
            if name is not None:
                contents = contents._replace(variable_names=names.updated({name: variable}))
            self._contents = contents
        return Literal(variable)

    def add_clause(
        self,
        literals: Literals,
        weight: Weight = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        """At least one literal is true."""
        return self._add(
            lambda: Row(Kind.CLAUSE, checked_literals(literals), None),
            weight,
            name,
            only_if,
            priority,
        )

    def add_clauses(
        self,
        rows: Iterable[Literals],
        weights: Weight | Iterable[Weight] = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> range:
        """Add many clauses quickly: lists, or a NumPy array padded with 0. Return their indices.

        Give one weight for all, or one for each, where None makes that clause hard.
        """
        with _UNNAMED if name is None else blaming(name):
            block, units = clauses_of(rows, weights)
            guards = _guards_of(only_if)
            level = checked_priority(priority, weights is not None, stacklevel=2)
            check_variable(highest := max([block.num_variables, *map(abs, guards)]))
        with self._editing:
            contents = self._contents.with_variables(highest)
            builder = contents.builder.with_block(block, units.places)
            added = range(self.num_constraints, builder.num_constraints)
            annotations = contents.annotations.with_name(added, name)
            annotations = annotations.with_guards(added, guards).with_priority(added, level)
            self._contents = contents.with_constraints(builder, annotations, units.floating)
        return added

    def add_xor(
        self,
        literals: Literals,
        weight: Weight = None,
        *,
        rhs: bool = True,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        """An odd number of literals is true; an even number, with `rhs=False`."""
        return self._add(
            lambda: _parity(checked_literals(literals), rhs), weight, name, only_if, priority
        )

    def add_not_all_equal(
        self,
        literals: Literals,
        weight: Weight = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        """One literal is true and one is false."""
        return self._add(
            lambda: Row(Kind.NOT_ALL_EQUAL, checked_literals(literals), None),
            weight,
            name,
            only_if,
            priority,
        )

    def add_at_most_one(
        self,
        literals: Literals,
        weight: Weight = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        return self._add(lambda: _count(literals, "<=", 1), weight, name, only_if, priority)

    def add_exactly_one(
        self,
        literals: Literals,
        weight: Weight = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        return self._add(lambda: _count(literals, "=", 1), weight, name, only_if, priority)

    def add_at_most(
        self,
        literals: Literals,
        bound: int,
        weight: Weight = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        return self._add(lambda: _count(literals, "<=", bound), weight, name, only_if, priority)

    def add_at_least(
        self,
        literals: Literals,
        bound: int,
        weight: Weight = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        return self._add(lambda: _count(literals, ">=", bound), weight, name, only_if, priority)

    def add_exactly(
        self,
        literals: Literals,
        bound: int,
        weight: Weight = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        return self._add(lambda: _count(literals, "=", bound), weight, name, only_if, priority)

    def add_linear(
        self,
        terms: Iterable[tuple[int, int]] | Mapping[int, int],
        relation: str,
        bound: int,
        weight: Weight = None,
        *,
        name: str | None = None,
        only_if: Condition = None,
        priority: int = 0,
    ) -> int:
        """A pseudo-Boolean constraint, such as `add_linear([(2, 1), (3, -2)], ">=", 3)`.

        `terms` holds `(coefficient, literal)` pairs, or maps each literal to its coefficient.
        """
        with _UNNAMED if name is None else blaming(name):
            values, literals = _terms_of(terms)
            coefficients = list(map(whole, values))
        # The row leaves out a term with the coefficient 0, whose variable still exists.
        return self._add(
            lambda: bounded_row(literals, coefficients, relation, whole(bound)),
            weight,
            name,
            only_if,
            priority,
            num_variables=max(map(abs, literals), default=0),
        )

    def minimize(self, terms: Terms, *, priority: int = 0) -> None:
        """Make the sum of the true literals' coefficients the objective at this priority.

        `terms` is as for `add_linear`, and may have decimals. A later call at the same priority
        takes the place of this one. The weights of violated constraints are added to it.
        """
        self._set_objective(terms, 1, priority)

    def maximize(self, terms: Terms, *, priority: int = 0) -> None:
        """As `minimize`, but the weights of violated constraints are taken off it."""
        self._set_objective(terms, -1, priority)

    def _set_objective(self, terms: Terms, sign: int, priority: int) -> None:
        values, literals = _terms_of(terms)
        digits, places = split_decimals(values)
        objective = LinearObjective(
            np.array(literals, np.int64), digits.astype(object), places, sign
        )
        level = checked_priority(priority, is_soft=True, stacklevel=3)
        floating = any(isinstance(value, float | np.floating) for value in values)
        with self._editing:
            self._contents = self._contents.with_objective(level, objective, floating)

    def set_weight(self, index: int, weight: Weight) -> None:
        """Give a constraint another weight, at its own priority. None makes it hard."""
        with self._editing:
            rows, digits = [self._existing(index)], checked_weight(weight, stacklevel=2)
            self._contents = self._contents.with_weight(rows, digits, isinstance(weight, float))

    def remove(self, index: int | range) -> None:
        """Take out a constraint, or those that `add_clauses` added. The other indices stay."""
        with self._editing:
            rows = [self._existing(x) for x in (index if isinstance(index, range) else [index])]
            self._contents = self._contents.without(rows)

    def _existing(self, index: int) -> int:
        contents = self._contents
        return existing_index(index, self.num_constraints, contents.removed, contents.names)

    def cost(self, model: Any) -> Number | None:
        """Return what a model costs, or None if a hard constraint fails.

        It is a `Result`, literals, truth values in variable order, or values by name or label.
        """
        return cost_of(self._freeze(), model)

    def _add(
        self,
        make: Callable[[], Row],
        weight: Weight,
        name: str | None,
        only_if: Condition,
        priority: int,
        num_variables: int = 0,
    ) -> int:
        with _UNNAMED if name is None else blaming(name):
            row, guards = make(), _guards_of(only_if)
            digits, places = checked_weight(weight, stacklevel=3) or (None, 0)
            level = checked_priority(priority, weight is not None, stacklevel=3)
            check_variable(highest := max([num_variables, *map(abs, row.literals + guards)]))
        if digits is not None:
            row = row._replace(weight=digits)
        with self._editing:
            contents = self._contents.with_variables(highest)
            index, annotations = contents.builder.num_constraints, contents.annotations
            if name is not None or guards or level:
                added = range(index, index + 1)
                annotations = annotations.with_name(index, name)
                annotations = annotations.with_guards(added, guards).with_priority(added, level)
            builder = contents.builder.with_row(row, places)
            floating = isinstance(weight, float)
            self._contents = contents.with_constraints(builder, annotations, floating)
        return index

    @classmethod
    def _of(cls, instance: Instance) -> "Problem":
        problem = cls()
        problem._contents = Contents.of(instance)
        return problem

    def _freeze(self) -> Instance:
        return self._contents.freeze()


def _terms_of(terms: Any) -> tuple[list[Any], list[int]]:
    """Return the coefficients and the literals."""
    if isinstance(terms, Mapping):
        terms = [(coefficient, literal) for literal, coefficient in terms.items()]
    pairs = [listed(pair, "a coefficient and a literal") for pair in listed(terms, "terms")]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("a term is a pair (coefficient, literal)")
    literals = checked_literals(literal for _, literal in pairs)
    return [value for value, _ in pairs], literals


def _guards_of(only_if: Condition) -> list[int]:
    if only_if is None:
        return []
    guards = (
        list(only_if)
        if isinstance(only_if, Iterable) and not isinstance(only_if, str)
        else [only_if]
    )
    if any(isinstance(guard, bool | np.bool_) for guard in guards):
        raise TypeError("only_if takes literals, not a truth value")
    return checked_literals(guards)


def _count(literals: Literals, relation: str, bound: int) -> Row:
    return bounded_row(checked_literals(literals), None, relation, whole(bound))


def _parity(literals: list[int], is_odd: bool) -> Row:
    if is_odd not in (False, True):
        raise TypeError(f"rhs is True or False, not {is_odd!r}")
    if is_odd:
        return Row(Kind.XOR, literals, None)
    return Row(Kind.XOR, [-literals[0], *literals[1:]], None) if literals else _count([], "=", 0)
