"""The value of an expression, at one assignment or over a grid of them."""

import operator
from collections import Counter
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import accumulate, combinations, pairwise
from typing import Any

import numpy as np

from ..native._arrays import Array
from ._expression import COMPARISONS, Expression, IntVar, Term

_LONG_SUM = 32
FUNCTIONS: dict[str, Any] = {
    **{name: getattr(operator, name) for name in (*COMPARISONS, "mul", "floordiv", "mod", "abs")},
    "not": lambda value: value == 0,
    "and": lambda *values: reduce(operator.and_, values, 1),
    "or": lambda *values: reduce(operator.or_, values, 0),
    "xor": lambda *values: reduce(operator.xor, values, 0),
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


def value_by_names(expression: Expression, assignment: Mapping[str, int]) -> int:
    values = {variable._index: assignment[variable.name] for variable in variables_of(expression)}
    return int(evaluate(expression, values))


def evaluate(term: Term, values: Any) -> Any:
    """`values[index]` is each variable's value: integers, or arrays that broadcast together."""
    if isinstance(term, int):
        return term
    is_assignment = type(values) is np.ndarray
    if type(term) is IntVar:
        return values.item(term._index) if is_assignment else values[term._index]
    name, detail = term._operator, term._detail
    if name == "sum" and is_assignment and (scope := plain_scope(term)) is not None:
        return int(values[scope].sum() if detail is None else values[scope] @ detail)
    if name == "element" and is_assignment:
        return evaluate(term._operands[1 + evaluate(term._operands[0], values)], values)
    if name == "and" and detail and is_assignment:
        return int(_are_apart([[evaluate(x, values) for x in task] for task in detail.members]))
    operands = [evaluate(operand, values) for operand in term._operands]
    if name == "sum":
        return sum(operands if detail is None else map(operator.mul, operands, detail))
    if is_assignment or np.ndarray not in map(type, operands):
        return int(_at_point(name, detail, operands))
    # NumPy's truth values do not add up as numbers.
    return _on_grid(name, detail, operands).astype(np.int64, copy=False)


def _at_point(name: str, detail: Any, operands: list[int]) -> int:
    return FUNCTIONS[name](*operands) if name in FUNCTIONS else _OF_LISTS[name](operands, detail)


def _on_grid(name: str, detail: Any, operands: list[Any]) -> Array:
    if name in FUNCTIONS:
        return FUNCTIONS[name](*operands)
    if name in ("max", "min"):
        return reduce(np.maximum if name == "max" else np.minimum, operands)
    if name == "distinct":
        differ = (
            reduce(operator.or_, map(operator.ne, left, right))
            for left, right in combinations(items_of(operands, detail), 2)
        )
        return np.asarray(reduce(operator.and_, differ, True))
    if name == "element":
        index, *options = operands
        return np.asarray(sum((index == place) * option for place, option in enumerate(options)))
    points = np.stack(np.broadcast_arrays(*operands), axis=-1).astype(np.int64)
    if name == "table":
        return detail.has_each(points)
    return np.apply_along_axis(lambda point: _at_point(name, detail, point.tolist()), -1, points)


def items_of(operands: Any, width: int) -> list[tuple[Any, ...]]:
    """Return the tuples of an all-different."""
    return [tuple(operands[first : first + width]) for first in range(0, len(operands), width)]


def _are_apart(tasks: list[list[int]]) -> bool:
    spans = sorted(
        (start, start + length) for start, length, present in tasks if present and length
    )
    return all(end <= start for (_, end), (start, _) in pairwise(spans))


def _fits_capacity(operands: list[int], _: None) -> bool:
    changes = Counter[int]()
    for start, length, height in items_of(operands[1:], 3):
        changes[start] += height
        changes[start + max(length, 0)] -= height
    return max(accumulate((changes[time] for time in sorted(changes)), initial=0)) <= operands[0]


def _is_circuit(successors: list[int], _: None) -> bool:
    visited = [node for node, successor in enumerate(successors) if successor != node]
    if not visited or sorted(successors) != list(range(len(successors))):
        return False
    node, length = successors[visited[0]], 1
    while node != visited[0]:
        node = successors[node]
        length += 1
    return length == len(visited)


_OF_LISTS: dict[str, Callable[[list[int], Any], int]] = {
    "max": lambda values, _: max(values),
    "min": lambda values, _: min(values),
    "element": lambda values, _: values[1 + values[0]],
    "table": lambda values, tuples: tuples.has(values),
    "distinct": lambda values, width: len(set(items_of(values, width))) * width == len(values),
    "cumulative": _fits_capacity,
    "circuit": _is_circuit,
    "automaton": lambda values, automaton: automaton.accepts(values),
}
