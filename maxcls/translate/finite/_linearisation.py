"""A model as a linear program in integers, from its variables and sums and not from an encoding.

Each expression becomes a sum of columns. The rows that tie a new column to its operands hold in
every solution. What has no such rows is left out, and then the program is only a relaxation.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...csp._domain import values_of
from ...csp._evaluate import evaluate, variables_of
from ...csp._expression import COMPARISONS, Expression, IntVar, Term, conjuncts, operator_of
from ...csp._frozen import FrozenModel
from ...forms._program import Program, Relaxation
from ...native._arrays import Array, starts_of
from ...native._steps import Steps
from ...presolve._origins import HELPER
from ...problem._errors import UnsupportedError

# A variable with up to this many values gets a column for each, where its single values matter.
_MOST_VALUES = 200
_LARGEST_SUM = 2**60
_WORK_PER_ENTRY, _WORK_PER_CONDITION = 40, 200


class Sum(NamedTuple):
    factors: dict[int, int]
    constant: int = 0


def _combined(*parts: tuple[Sum | int, int]) -> Sum:
    factors, constant = Counter[int](), 0
    for part, times in parts:
        constant += times * (part if isinstance(part, int) else part.constant)
        if not isinstance(part, int):
            for column, factor in part.factors.items():
                factors[column] += times * factor
    return Sum({column: factor for column, factor in factors.items() if factor}, constant)


def _total(parts: Iterable[Sum]) -> Sum:
    return _combined(*((part, 1) for part in parts))


def _negation(condition: Sum) -> Sum:
    return _combined((1, 1), (condition, -1))


@dataclass(frozen=True)
class Linearised:
    """A `Reformulation`."""

    form: Relaxation
    lows: Array
    origins: Array
    """[row]: its constraint, or HELPER."""

    deciding = None

    def lift(self, assignment: Array) -> Array:
        return assignment + self.lows

    def project(self, original: Array) -> Array:
        return original - self.lows


def to_relaxation(model: FrozenModel, most_entries: int) -> Steps[Linearised]:
    rows = _Rows(model, most_entries)
    conditions, costs, size = model.constraints, [], 0
    try:
        posted = zip(
            conditions.expressions, conditions.hard, conditions.weights.tolist(), strict=True
        )
        for index, (condition, is_hard, weight) in enumerate(posted):
            if weight:
                costs.append((_negation(rows.guard(condition)), weight))
            for part in conjuncts(condition) if is_hard else [1]:
                rows.require(part, origin=index)
                yield _WORK_PER_CONDITION + _WORK_PER_ENTRY * (rows.size - size)
                size = rows.size
        objective = rows.sum_of(0 if model.objective is None else model.objective)
    except RecursionError:
        raise UnsupportedError("its expressions nest too deeply") from None
    program = rows.program(_combined((objective, model.factor), (model.lowest, -1), *costs))
    lows = np.array([x._low for x in model.variables], np.int64)

    def cost(columns: Array) -> int | None:
        return model.judge(columns + lows)[0] if model.is_in_domains(columns + lows) else None

    form = Relaxation(program, len(lows), rows.is_exact, cost)
    return Linearised(form, lows, np.array(rows.origins, np.int64))


class _Rows:
    def __init__(self, model: FrozenModel, most_entries: int) -> None:
        self.is_exact, self.size, self._most_entries = True, 0, most_entries
        self.origins: list[int] = []
        self._rows: list[tuple[dict[int, int], int, int]] = []
        self._uppers = [x._high - x._low for x in model.variables]
        self._sums: dict[int, Sum] = {}
        self._indicators: dict[int, list[Sum]] = {}
        for variable in model.variables:
            if not isinstance(variable._domain, range) and not self._one_hot(variable):
                self.is_exact = False

    def _column(self, low: int, high: int) -> Sum:
        self._uppers.append(high - low)
        return Sum({len(self._uppers) - 1: 1}, low)

    def _range(self, total: Sum) -> tuple[int, int]:
        ends = [factor * self._uppers[column] for column, factor in total.factors.items()]
        least = total.constant + sum(end for end in ends if end < 0)
        return least, least + sum(map(abs, ends))

    def _row(self, total: Sum, is_equation: bool = False, origin: int = HELPER) -> None:
        """Require that the sum is at least 0, or that it is 0."""
        least, most = self._range(total)
        if least >= 0 and not (is_equation and most):
            return
        if (
            max(most - least, abs(total.constant), *map(abs, total.factors.values()))
            >= _LARGEST_SUM
        ):
            self.is_exact = False
            return
        # A row needs an entry, so a false constant gets a column that is fixed at 0.
        factors = total.factors or self._column(0, 0).factors
        ceiling = 0 if is_equation else max(most, 0)
        self._rows.append((factors, -total.constant, ceiling - total.constant))
        self.origins.append(origin)
        self.size += len(factors)
        if self.size > self._most_entries:
            raise UnsupportedError(f"its rows have more than {self._most_entries:,} entries")

    def _one_hot(self, variable: IntVar) -> list[Sum] | None:
        """Return for each value the sum that is 1 if it is taken, unless there are too many."""
        if len(variable._domain) > _MOST_VALUES:
            return None
        if (index := variable._index) not in self._indicators:
            values, own = values_of(variable._domain).tolist(), Sum({index: 1})
            if values[-1] - values[0] == 1:
                self._indicators[index] = [_negation(own), own]
                return self._indicators[index]
            columns = self._indicators[index] = [self._column(0, 1) for _ in values]
            self._row(_combined((_total(columns), 1), (1, -1)), is_equation=True)
            steps = ((x, value - values[0]) for x, value in zip(columns, values, strict=True))
            self._row(_combined(*steps, (own, -1)), is_equation=True)
        return self._indicators[index]

    def sum_of(self, term: Term) -> Sum:
        if isinstance(term, int):
            return Sum({}, term)
        if isinstance(term, IntVar):
            return Sum({term._index: 1}, term._low)
        if term._operator == "sum":
            factors = term._detail or [1] * len(term._operands)
            return _combined(*zip(map(self.sum_of, term._operands), factors, strict=True))
        if id(term) not in self._sums:
            self._sums[id(term)] = self._tabulated(term) or self._defined(term)
        return self._sums[id(term)]

    def _tabulated(self, term: Expression) -> Sum | None:
        """Any function of one small variable is a sum over its values."""
        if not (scope := variables_of(term)):
            return Sum({}, evaluate(term, {}))
        if len(scope) > 1 or not (indicators := self._one_hot(scope[0])):
            return None
        images = evaluate(term, {scope[0]._index: values_of(scope[0]._domain)})
        return _combined(
            *zip(indicators, np.broadcast_to(images, len(indicators)).tolist(), strict=True)
        )

    def _defined(self, term: Expression) -> Sum:
        name = term._operator
        if name in COMPARISONS:
            return self._truth(name, self._difference(term))
        if name in ("not", "and", "or"):
            operands = list(map(self.sum_of, term._operands))
            if name == "and":
                return self._all(operands)
            negated = self._all(list(map(_negation, operands)))
            return negated if name == "not" else _negation(negated)
        own = self._column(term._low, term._high)
        if name == "mul":
            self._bound_product(own, *map(self.sum_of, term._operands))
            return own
        self.is_exact = False
        if name in ("max", "min", "abs"):
            operands = list(map(self.sum_of, term._operands))
            sign = -1 if name == "min" else 1
            for operand in operands + [_combined((operands[0], -1))] * (name == "abs"):
                self._row(_combined((own, sign), (operand, -sign)))
        return own

    def _bound_product(self, product: Sum, left: Sum, right: Sum) -> None:
        """McCormick's envelope, which is exact if one side has only two values."""
        lefts, rights = self._range(left), self._range(right)
        self.is_exact &= min(lefts[1] - lefts[0], rights[1] - rights[0]) <= 1
        for a, a_sign in zip(lefts, (1, -1), strict=True):
            for b, b_sign in zip(rights, (1, -1), strict=True):
                sign = a_sign * b_sign
                self._row(
                    _combined((product, sign), (left, -sign * b), (right, -sign * a), (a * b, sign))
                )

    def _all(self, conditions: list[Sum]) -> Sum:
        if len(conditions) == 1:
            return conditions[0]
        own = self._column(0, 1)
        for condition in conditions:
            self._row(_combined((condition, 1), (own, -1)))
        self._row(_combined((own, 1), (_total(conditions), -1), (len(conditions) - 1, 1)))
        return own

    def _difference(self, comparison: Expression) -> Sum:
        """Return what is at least 0 if an inequality holds, or 0 if the sides are equal."""
        name, (left, right) = comparison._operator, map(self.sum_of, comparison._operands)
        sign = -1 if name in ("le", "lt") else 1
        return _combined((left, sign), (right, -sign), (int(name in ("lt", "gt")), -1))

    def _truth(self, name: str, difference: Sum) -> Sum:
        if name in ("eq", "ne"):
            equal = self._all([self._truth("ge", _combined((difference, x))) for x in (1, -1)])
            return equal if name == "eq" else _negation(equal)
        own = self._column(0, 1)
        self._imply(own, difference)
        self._imply(_negation(own), _combined((difference, -1), (1, -1)))
        return own

    def _imply(self, condition: Sum, total: Sum) -> None:
        """Require that the sum is at least 0 if the condition is 1."""
        self._row(_combined((total, 1), (_negation(condition), -min(self._range(total)[0], 0))))

    def guard(self, condition: Term) -> Sum:
        """Return a sum of 0 or 1 that implies the condition, and can be 1 whenever that holds."""
        name = operator_of(condition)
        if not isinstance(condition, Expression) or name not in COMPARISONS or name == "ne":
            return self.sum_of(condition)
        if len(variables_of(condition)) <= 1 and name == "eq":
            return self.sum_of(condition)
        own, difference = self._column(0, 1), self._difference(condition)
        for sign in (1, -1) if name == "eq" else (1,):
            self._imply(own, _combined((difference, sign)))
        return own

    def require(self, condition: Any, origin: int) -> None:
        name = operator_of(condition)
        if name in COMPARISONS and name != "ne":
            self._row(self._difference(condition), name == "eq", origin)
        elif name == "or" and sum(map(_is_relation, condition._operands)) <= 1:
            self._row(
                _combined((_total(map(self.guard, condition._operands)), 1), (1, -1)), origin=origin
            )
        elif name in ("distinct", "circuit"):
            self._require_distinct(condition, origin)
        elif (
            name in ("constant", "variable", "not", "sum", "mul")
            or len(variables_of(condition)) <= 1
        ):
            self._row(_combined((self.sum_of(condition), 1), (1, -1)), origin=origin)
        else:
            # The rows of a disjunction of comparisons would hardly ever bind.
            self.is_exact = False

    def _require_distinct(self, condition: Expression, origin: int) -> None:
        """Each value is taken at most once. The successors in a circuit all differ too."""
        takers: dict[int, list[Sum]] = {}
        self.is_exact &= condition._operator == "distinct" and condition._detail == 1
        if condition._detail in (None, 1):
            for term in condition._operands:
                if not isinstance(term, IntVar) or not (indicators := self._one_hot(term)):
                    self.is_exact = False
                    continue
                for value, indicator in zip(
                    values_of(term._domain).tolist(), indicators, strict=True
                ):
                    takers.setdefault(value, []).append(indicator)
        for indicators in takers.values():
            self._row(_negation(_total(indicators)), origin=origin)

    def program(self, cost: Sum) -> Program:
        least, most = self._range(cost)
        if max(most - least, *map(abs, cost.factors.values()), 0) >= _LARGEST_SUM:
            raise UnsupportedError("its costs pass 2^60")
        costs, rows = np.zeros(len(self._uppers), np.int64), self._rows
        costs[list(cost.factors)] = list(cost.factors.values())
        return Program(
            starts=starts_of([len(factors) for factors, _, _ in rows]),
            columns=np.array([column for row in rows for column in row[0]], np.int32),
            entries=np.array([entry for row in rows for entry in row[0].values()], np.int64),
            floors=np.array([row[1] for row in rows], np.int64),
            ceilings=np.array([row[2] for row in rows], np.int64),
            costs=costs,
            uppers=np.array(self._uppers, np.int64),
            constant=cost.constant,
        )


def _is_relation(condition: Term) -> bool:
    """Whether it compares several variables, and so needs a column and a large coefficient."""
    return operator_of(condition) in COMPARISONS and len(variables_of(condition)) > 1
