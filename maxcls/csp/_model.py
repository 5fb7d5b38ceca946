"""The class that users build."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import repeat
from numbers import Integral
from typing import Any, NamedTuple, overload

import numpy as np

from ..native._arrays import integers
from ..problem._constraints import existing_index
from ..problem._names import Names, blaming, check_name
from ..problem._numbers import Number
from ..problem._objectives import Sense, with_objectives
from ..problem._protocols import cost_of
from ..problem._units import Style, Units
from ..problem._weights import by_priority, checked_priority, checked_weight
from ._domain import Domain, domain_of
from ._expression import (
    Expression,
    ExpressionArray,
    IntVar,
    Term,
    all_of,
    as_condition,
    bounds,
    scaled,
    total,
)
from ._frozen import Conditions, FrozenModel

MAX_VARIABLES = 2_000_000

Vector = ExpressionArray[IntVar]


class _Posted(NamedTuple):
    """A constraint with all that belongs to it, so that one step adds it whole."""

    condition: Expression
    weight: tuple[int, int] | None = None
    line: int = 0
    name: str | None = None
    priority: int = 0
    is_floating: bool = False
    is_removed: bool = False
    """Then its condition always holds, and only keeps the indices of the others."""


class _Objective(NamedTuple):
    digits: Term
    places: int
    is_floating: bool
    sign: int


class Model:
    """Integer variables, hard and weighted conditions on them, and objectives in order.

    The cost is the objective plus the weights of the violated conditions. When maximising, it is
    the objective less those weights.
    """

    def __init__(self) -> None:
        self._variables: dict[str, IntVar] = {}
        self._arrays: dict[str, Any] = {}
        self._posted: list[_Posted] = []
        self._objectives: dict[int, _Objective] = {}
        """By priority."""
        self._num_changes = 0
        self._style: Style = "csp"
        self._eliminated = frozenset[str]()

    @property
    def num_variables(self) -> int:
        return len(self._variables)

    @property
    def num_constraints(self) -> int:
        return len(self._posted)

    @property
    def _revision(self) -> Hashable:
        """Differs after any change."""
        return self.num_variables, self.num_constraints, self._num_changes

    @property
    def _is_empty(self) -> bool:
        return not self._posted and not self._has_objective

    @property
    def _has_objective(self) -> bool:
        return bool(self._objectives)

    def __repr__(self) -> str:
        return f"<Model: {self.num_variables} variables, {self.num_constraints} constraints>"

    def int_var(
        self, low: int | Iterable[int], high: int | None = None, name: str | None = None
    ) -> IntVar:
        """Return a variable from `low` to `high` inclusive, or with the values listed in `low`."""
        return self._variable(self._unused(name), domain_of(low, high))

    def bool_var(self, name: str | None = None) -> IntVar:
        """Return a variable with the values 0 and 1, which is also a condition."""
        return self.int_var(0, 1, name)

    @overload
    def int_array(
        self, shape: int, low: int | Iterable[int], high: int | None = None, name: str | None = None
    ) -> Vector: ...

    @overload
    def int_array(
        self,
        shape: tuple[int, int],
        low: int | Iterable[int],
        high: int | None = None,
        name: str | None = None,
    ) -> ExpressionArray[Vector]: ...

    @overload
    def int_array(
        self,
        shape: Sequence[int],
        low: int | Iterable[int],
        high: int | None = None,
        name: str | None = None,
    ) -> ExpressionArray[Any]: ...

    def int_array(
        self,
        shape: int | Sequence[int],
        low: int | Iterable[int],
        high: int | None = None,
        name: str | None = None,
    ) -> ExpressionArray[Any]:
        """Return a NumPy array of variables, named as in `x[2][0]`."""
        name, domain = self._unused(name), domain_of(low, high)
        shape = tuple(shape) if isinstance(shape, Iterable) else (shape,)
        if not all(isinstance(size, Integral) for size in shape):
            raise TypeError(f"a shape is an integer or a tuple of them, not {shape!r}")
        self._check_room(math.prod(shape))
        array, members = np.empty(shape, object), {}
        for index, place in enumerate(np.ndindex(shape), len(self._variables)):
            label = self._unused(name + "".join(f"[{i}]" for i in place))
            array[place] = members[label] = IntVar(label, domain, index, self)
        try:
            self._variables.update(members)
            self._arrays[name] = array
        except BaseException:
            # This is the one edit that takes two steps, so it is undone if it is interrupted.
            self._arrays.pop(name, None)
            for label in members:
                self._variables.pop(label, None)
            raise
        return array.copy().view(ExpressionArray)

    @overload
    def bool_array(self, shape: int, name: str | None = None) -> Vector: ...

    @overload
    def bool_array(
        self, shape: tuple[int, int], name: str | None = None
    ) -> ExpressionArray[Vector]: ...

    @overload
    def bool_array(self, shape: Sequence[int], name: str | None = None) -> ExpressionArray[Any]: ...

    def bool_array(
        self, shape: int | Sequence[int], name: str | None = None
    ) -> ExpressionArray[Any]:
        return self.int_array(shape, 0, 1, name)

    def add(
        self,
        condition: Any,
        weight: Number | None = None,
        *,
        name: str | None = None,
        only_if: Any = None,
        priority: int = 0,
    ) -> int:
        """Add a condition, or all in a list or array as one. Without a weight it is hard.

        Return its index, as `Result.violated` lists it. The keywords are as for `Problem`.
        """
        with blaming(name):
            digits = checked_weight(weight, stacklevel=2)
            level = checked_priority(priority, weight is not None, stacklevel=2)
            condition = as_condition(condition)
            if only_if is not None:
                condition = as_condition(only_if).implies(condition)
            self._check_owner(condition)
        index = len(self._posted)
        self._posted.append(_Posted(condition, digits, 0, name, level, isinstance(weight, float)))
        return index

    def cost(self, model: Any) -> Number | None:
        """Return what a `Result`, or values in order or by name, cost; None if infeasible."""
        return cost_of(self._freeze(), model)

    def minimize(self, objective: Any, *, priority: int = 0) -> None:
        """A higher priority goes first, as among soft conditions. Each has one objective."""
        self._set_objective(objective, 1, priority)

    def maximize(self, objective: Any, *, priority: int = 0) -> None:
        self._set_objective(objective, -1, priority)

    def _set_objective(self, objective: Any, sign: int, priority: int = 0) -> None:
        digits, places, is_floating = scaled(objective)
        self._check_owner(digits)
        level = checked_priority(priority, is_soft=True, stacklevel=3)
        with self._changing():
            self._objectives[level] = _Objective(digits, places, is_floating, sign)

    def set_weight(self, index: int, weight: Number | None) -> None:
        """Give a condition another weight, at its own priority. None makes it hard."""
        index, digits = self._existing(index), checked_weight(weight, stacklevel=2)
        changed = self._posted[index]._replace(weight=digits, is_floating=isinstance(weight, float))
        with self._changing():
            self._posted[index] = changed

    def remove(self, index: int) -> None:
        """Take out a condition. The other indices stay."""
        index = self._existing(index)
        removed = _Posted(all_of([]), name=self._posted[index].name, is_removed=True)
        with self._changing():
            self._posted[index] = removed

    def _existing(self, index: int) -> int:
        index = existing_index(index, len(self._posted), (), Names())
        own = self._posted[index]
        if own.is_removed:
            raise ValueError(f"{own.name or f'constraint {index}'} has been removed")
        return index

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """A `Solver` must see the change if it is interrupted, and if it looked in the middle."""
        self._num_changes += 1
        yield
        self._num_changes += 1

    def _post(self, condition: Expression, line: int, name: str | None = None) -> None:
        """Add a hard constraint that a reader has made from this model's variables."""
        self._posted.append(_Posted(condition, None, line, name))

    def _add_variables(self, names: list[str], domains: list[Domain]) -> list[IntVar]:
        """Give an empty model the variables of a reader, whose names all differ."""
        self._check_room(len(names))
        variables = list(map(IntVar, names, domains, range(len(names)), repeat(self)))
        self._variables.update(zip(names, variables, strict=True))
        return variables

    def _check_owner(self, expression: Any) -> None:
        for term in getattr(expression, "_operands", ()) or [expression]:
            if type(term) is IntVar:
                if term._owner is not self:
                    raise ValueError(f"{term.name} is a variable of another model")
            elif term is not expression:
                self._check_owner(term)

    def _unused(self, name: str | None) -> str:
        check_name(name)
        if name in self._variables or name in self._arrays:
            raise ValueError(f"the name {name!r} is taken; give each variable its own")
        if name is None:
            name = f"v{len(self._variables)}"
            while name in self._variables or name in self._arrays:
                name += "_"
        return name

    def _check_room(self, count: int) -> None:
        if len(self._variables) + count > MAX_VARIABLES:
            raise ValueError(f"beyond the limits: a model has at most {MAX_VARIABLES:,} variables")

    def _variable(self, name: str, domain: Domain) -> IntVar:
        self._check_room(1)
        variable = self._variables[self._unused(name)] = IntVar(
            name, domain, len(self._variables), self
        )
        return variable

    def _freeze(self) -> FrozenModel:
        # The variables are taken last, so that none is missing if another thread is adding.
        posted, objectives = self._posted.copy(), self._objectives.copy()
        arrays, variables = self._arrays.copy(), list(self._variables.values())
        given = [own.weight for own in posted]
        places = max(
            [0, *(x.places for x in objectives.values()), *(x[1] for x in given if x is not None)]
        )
        weights = integers([x[0] * 10 ** (places - x[1]) if x else 0 for x in given])
        hard = np.array([weight is None for weight in given], bool)
        lines = [own.line for own in posted]

        factors, senses, spreads = {}, {}, {}
        for priority, own in objectives.items():
            factor = factors[priority] = own.sign * 10 ** (places - own.places)
            lowest, highest = sorted(factor * end for end in bounds(own.digits))
            senses[priority], spreads[priority] = Sense(own.sign, lowest), highest - lowest
        priorities = {range(row, row + 1): x.priority for row, x in enumerate(posted) if x.priority}
        levels = Units.levels
        if priorities or objectives.keys() - {0}:
            weights, levels = by_priority(weights, priorities, spreads)
        floating = any(own.is_floating for own in posted)
        floating |= any(own.is_floating for own in objectives.values())
        units = with_objectives(Units(places, floating=floating, levels=levels), senses)
        terms = [(own.digits, factors[x] * dict(levels)[x]) for x, own in objectives.items()]

        names = {row: own.name for row, own in enumerate(posted) if own.name is not None}
        return FrozenModel(
            variables,
            arrays,
            Conditions(
                [own.condition for own in posted],
                hard,
                weights,
                np.array(lines if any(lines) else []),
            ),
            *_joined(terms, units.objective_sign),
            units.objective_sign * units.objective_offset,
            units,
            Names(constraints=names, eliminated=self._eliminated),
            self._style,
        )


def _joined(objectives: list[tuple[Term, int]], sign: int) -> tuple[Term | None, int]:
    """Return one objective and its factor, for several that each have a factor."""
    if len(objectives) <= 1:
        return objectives[0] if objectives else (None, 1)
    terms, factors = zip(*objectives, strict=True)
    common = sign * math.gcd(*factors)
    try:
        return total(terms, [factor // common for factor in factors]), common
    except ValueError:
        raise ValueError(
            "the ranges of the objectives multiply to 2^60 or more; use coarser units, or solve "
            "for one at a time and add its value as a constraint"
        ) from None
