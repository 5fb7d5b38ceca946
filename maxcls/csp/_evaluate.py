"""The value of an expression, at one assignment or over a grid of them."""

import operator
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from ..problem._arrays import Array
from ._expression import COMPARISONS, Expression, IntVar

_LONG_SUM = 32
_FUNCTIONS: dict[str, Any] = {
    **{name: getattr(operator, name) for name in (*COMPARISONS, "mul", "floordiv", "mod", "abs")},
    "not": lambda value: value == 0,
    "and": lambda *values: reduce(operator.and_, values, 1),
    "or": lambda *values: reduce(operator.or_, values, 0),
    "xor": lambda *values: reduce(operator.xor, values, 0),
    "max": lambda *values: reduce(np.maximum, values),
    "min": lambda *values: reduce(np.minimum, values),
}


def variables_of(expression: Any) -> list[IntVar]:
    """Return the distinct variables, in the order in which they were made."""
    found, waiting = {}, [expression]
    while waiting:
        if type(term := waiting.pop()) is IntVar:
            found[term._index] = term
        elif type(term) is not int:
            waiting += term._operands
    return [found[index] for index in sorted(found)]


def plain_scope(expression: Expression) -> Array | None:
    """Return the indices of a long sum's terms, if they are all variables."""
    if expression._scope is None and len(operands := expression._operands) > _LONG_SUM:
        is_plain = set(map(type, operands)) == {IntVar}
        indices = map(operator.attrgetter("_index"), operands if is_plain else ())
        expression._scope = np.fromiter(indices, np.int32)
    return expression._scope if expression._scope is not None and len(expression._scope) else None


def evaluate(expression: Any, values: Any) -> Any:
    """`values[index]` is each variable's value: integers, or arrays that broadcast together."""
    if type(expression) is int:
        return expression
    name, detail = expression._operator, expression._detail
    if name == "variable":
        return values[expression._index]
    if (
        name == "sum"
        and isinstance(values, np.ndarray)
        and (scope := plain_scope(expression)) is not None
    ):
        return values[scope].sum() if detail is None else values[scope] @ detail
    operands = [evaluate(operand, values) for operand in expression._operands]
    if name == "sum":
        return sum(operands if detail is None else map(operator.mul, operands, detail))
    if name == "table":
        return 1 * (_is_listed(operands, detail[0]) == detail[1])
    if name == "distinct":
        return 1 * _all_differ([operands[i : i + detail] for i in range(0, len(operands), detail)])
    value = _FUNCTIONS[name](*operands)
    # NumPy's truth values do not add up as numbers.
    return (
        int(value)
        if type(value) in (bool, np.bool_)
        else value.astype(np.int64)
        if type(value) is np.ndarray
        else value
    )


def _is_listed(operands: list[Any], rows: Array) -> Any:
    points = np.stack(np.broadcast_arrays(*operands), axis=-1).astype(np.int64)
    if points.ndim == 1:
        return bool((rows == points).all(axis=1).any())
    as_bytes = f"V{8 * len(operands)}"
    return np.isin(points.view(as_bytes)[..., 0], np.ascontiguousarray(rows).view(as_bytes))


def _all_differ(items: list[list[Any]]) -> Any:
    if not any(isinstance(member, np.ndarray) for item in items for member in item):
        return len(set(map(tuple, items))) == len(items)
    differ = (
        reduce(operator.or_, map(operator.ne, left, right))
        for left, right in combinations(items, 2)
    )
    return reduce(operator.and_, differ, True)
