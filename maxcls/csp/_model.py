"""The class that users build."""

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import repeat
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from ..native._arrays import integers
from ..problem._names import Names, blaming, check_name
from ..problem._numbers import Number
from ..problem._protocols import cost_of
from ..problem._units import Style, Units
from ..problem._weights import by_priority, checked_priority, checked_weight
from ._domain import Domain, domain_of
from ._expression import Expression, ExpressionArray, IntVar, as_condition, bounds, scaled
from ._frozen import Conditions, FrozenModel

MAX_VARIABLES = 2_000_000


class _Posted(NamedTuple):
    """A constraint with all that belongs to it, so that one step adds it whole."""

    condition: Expression
    weight: tuple[int, int] | None = None
    line: int = 0
    name: str | None = None
    priority: int = 0
    is_floating: bool = False


class _Objective(NamedTuple):
    digits: Any = None
    places: int = 0
    is_floating: bool = False
    sign: int = 1
    revision: int = 0


class Model:
    """Integer variables, hard and weighted conditions on them, and an optional objective.

    The cost is the objective plus the weights of the violated conditions. When maximising, it is
    the objective less those weights.
    """

    def __init__(self) -> None:
        self._variables: dict[str, IntVar] = {}
        self._arrays: dict[str, Any] = {}
        self._posted: list[_Posted] = []
        self._objective = _Objective()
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
        return self.num_variables, self.num_constraints, self._objective.revision

    @property
    def _is_empty(self) -> bool:
        return not self._posted and not self._has_objective

    @property
    def _has_objective(self) -> bool:
        return self._objective.digits is not None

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

    def int_array(
        self,
        shape: int | Sequence[int],
        low: int | Iterable[int],
        high: int | None = None,
        name: str | None = None,
    ) -> Any:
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

    def bool_array(self, shape: int | Sequence[int], name: str | None = None) -> Any:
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

    def minimize(self, objective: Any) -> None:
        self._set_objective(objective, 1)

    def maximize(self, objective: Any) -> None:
        self._set_objective(objective, -1)

    def _set_objective(self, objective: Any, sign: int) -> None:
        digits, places, is_floating = scaled(objective)
        self._check_owner(digits)
        revision = self._objective.revision + 1
        self._objective = _Objective(digits, places, is_floating, sign, revision)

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
        posted, objective, arrays = self._posted.copy(), self._objective, self._arrays.copy()
        variables = list(self._variables.values())
        given = [own.weight for own in posted]
        places = max([objective.places, *(weight[1] for weight in given if weight)])
        weights = integers([x[0] * 10 ** (places - x[1]) if x else 0 for x in given])
        hard = np.array([weight is None for weight in given], bool)
        lines = [own.line for own in posted]
        low, high = bounds(0 if objective.digits is None else objective.digits)
        factor, levels = objective.sign * 10 ** (places - objective.places), Units.levels
        priorities = {range(row, row + 1): x.priority for row, x in enumerate(posted) if x.priority}
        if priorities:
            weights, levels = by_priority(weights, priorities, abs(factor) * (high - low))
            factor *= dict(levels)[0]
        lowest = min(factor * low, factor * high)
        floating = objective.is_floating or any(own.is_floating for own in posted)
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
            objective.digits,
            factor,
            lowest,
            Units(
                places, objective.sign, objective.sign * lowest, floating=floating, levels=levels
            ),
            Names(constraints=names, eliminated=self._eliminated),
            self._style,
        )
