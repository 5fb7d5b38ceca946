"""The class that users build."""

import math
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..native._arrays import integers
from ..problem._names import Names, blaming, check_name
from ..problem._numbers import Number
from ..problem._protocols import cost_of
from ..problem._units import Style, Units
from ..problem._weights import by_priority, checked_priority, checked_weight
from ._decimals import scaled
from ._domain import Domain, domain_of
from ._expression import Expression, ExpressionArray, IntVar, as_condition, bounds
from ._frozen import Conditions, FrozenModel

MAX_VARIABLES = 2_000_000


class Model:
    """Integer variables, hard and weighted conditions on them, and an optional objective.

    The cost is the objective plus the weights of the violated conditions. When maximising, it is
    the objective less those weights.
    """

    def __init__(self) -> None:
        self._variables: dict[str, IntVar] = {}
        self._arrays: dict[str, Any] = {}
        self._conditions: list[Expression] = []
        self._weights: list[tuple[int, int] | None] = []
        self._lines: list[int] = []
        self._names = Names()
        self._priorities: dict[range, int] = {}
        self._floating = False
        self._objective: Any = None
        self._sign, self._num_objectives = 1, 0
        self._objective_places, self._is_objective_floating = 0, False
        self._style: Style = "csp"

    @property
    def num_variables(self) -> int:
        return len(self._variables)

    @property
    def num_constraints(self) -> int:
        return len(self._conditions)

    @property
    def _revision(self) -> Hashable:
        """Differs after any change."""
        return self.num_variables, self.num_constraints, self._num_objectives

    @property
    def _is_empty(self) -> bool:
        return not self._conditions and self._objective is None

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
        array = np.empty(shape, object)
        for place in np.ndindex(shape):
            array[place] = self._variable(name + "".join(f"[{i}]" for i in place), domain)
        self._arrays[name] = array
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
        self._floating |= isinstance(weight, float)
        index = self._post(condition, digits)
        if level:
            self._priorities[range(index, index + 1)] = level
        if name is not None:
            self._names.constraints[index] = name
        return index

    def cost(self, model: Any) -> Number | None:
        """Return what a `Result`, or values in order or by name, cost; None if infeasible."""
        return cost_of(self._freeze(), model)

    def minimize(self, objective: Any) -> None:
        digits, places, is_floating = scaled(objective)
        self._check_owner(digits)
        self._objective, self._sign = digits, 1
        self._objective_places, self._is_objective_floating = places, is_floating
        self._num_objectives += 1

    def maximize(self, objective: Any) -> None:
        self.minimize(objective)
        self._sign = -1

    def _post(
        self, condition: Expression, weight: tuple[int, int] | None = None, line: int = 0
    ) -> int:
        self._conditions.append(condition)
        self._weights.append(weight)
        self._lines.append(line)
        return len(self._conditions) - 1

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
        places = max([self._objective_places, *(weight[1] for weight in self._weights if weight)])
        weights = integers(
            [weight[0] * 10 ** (places - weight[1]) if weight else 0 for weight in self._weights]
        )
        hard = np.array([weight is None for weight in self._weights], bool)
        low, high = bounds(0 if self._objective is None else self._objective)
        factor, levels = self._sign * 10 ** (places - self._objective_places), Units.levels
        if self._priorities:
            weights, levels = by_priority(weights, self._priorities, abs(factor) * (high - low))
            factor *= dict(levels)[0]
        lowest = min(factor * low, factor * high)
        floating = self._floating or self._is_objective_floating
        return FrozenModel(
            list(self._variables.values()),
            dict(self._arrays),
            Conditions(
                list(self._conditions),
                hard,
                weights,
                np.array(self._lines if any(self._lines) else []),
            ),
            self._objective,
            factor,
            lowest,
            Units(places, self._sign, self._sign * lowest, floating=floating, levels=levels),
            self._names.copy(),
            self._style,
        )
