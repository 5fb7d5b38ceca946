"""CPMpy's expressions as ours. Its own transformations first remove all that is not listed here."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import csp
from ..csp._expression import apply, as_condition, bounds, connect, either
from ..csp._globals import clamped_element, equal, is_among
from ..csp._truncation import truncated

_COMPARISONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def _well_formed(starts: Any, lengths: Any, ends: Any, others: Any, present: Any) -> list[Any]:
    """CPMpy has the ends in the middle if at all, and wants no negative length or demand."""
    conditions = []
    for task, presence in enumerate(present):
        own = [equal(starts[task] + lengths[task], x[task]) for x in ends]
        own += [apply("ge", x[task], 0) for x in (lengths, *others) if bounds(x[task])[0] < 0]
        conditions += (
            own if bounds(presence)[0] else [as_condition(presence).implies(x) for x in own]
        )
    return conditions


def _unsigned(terms: Any) -> list[Any]:
    return [x if bounds(x)[0] >= 0 else apply("max", x, 0) for x in terms]


def _cumulative_optional(starts: Any, lengths: Any, *rest: Any) -> Any:
    *ends, heights, capacity, present = rest
    fits = csp.cumulative(starts, lengths, _unsigned(heights), capacity, present=present)
    return csp.all_of([*_well_formed(starts, lengths, ends, [heights], present), fits])


def _no_overlap_optional(starts: Any, lengths: Any, *rest: Any) -> Any:
    *ends, present = rest
    apart = csp.no_overlap(starts, _unsigned(lengths), present=present)
    return csp.all_of([*_well_formed(starts, lengths, ends, [], present), apart])


OPERATORS: dict[str, Callable[..., Any]] = {
    **{sign: lambda *sides, name=name: apply(name, *sides) for sign, name in _COMPARISONS.items()},
    **{name: lambda *terms, name=name: connect(name, terms) for name in ("and", "or", "not")},
    "->": lambda left, right: as_condition(left).implies(right),
    "sum": lambda *terms: csp.total(terms),
    "wsum": lambda factors, terms: csp.total(terms, factors),
    "sub": operator.sub,
    "-": operator.neg,
}
GLOBALS: dict[str, Callable[..., Any]] = {
    "alldifferent": lambda *terms: csp.all_different(terms),
    "alldifferent_except_n": lambda terms, values: csp.all_different(terms, excepted=values),
    "circuit": lambda *successors: csp.circuit(successors),
    "cumulative": lambda *given: _cumulative_optional(*given, [1] * len(given[0])),
    "cumulative_optional": _cumulative_optional,
    "no_overlap": lambda *given: _no_overlap_optional(*given, [1] * len(given[0])),
    "no_overlap_optional": _no_overlap_optional,
    "table": csp.table,
    "short_table": lambda terms, rows: csp.table(terms, list(map(list, rows))),
    "negative_table": lambda terms, rows: csp.table(terms, rows, allowed=False),
    "regular": csp.regular,
    "indomain": is_among,
    "ite": lambda test, then, otherwise: equal(either(test, then, otherwise), 1),
    "xor": lambda *terms: connect("xor", terms),
    "min": lambda *terms: csp.minimum(terms),
    "max": lambda *terms: csp.maximum(terms),
    "abs": abs,
    "mul": operator.mul,
    "div": lambda left, right: truncated("floordiv", left, right),
    "mod": lambda left, right: truncated("mod", left, right),
    "pow": operator.pow,
    "element": clamped_element,
    "count": csp.count,
    "among": csp.count,
    "nvalue": lambda *terms: csp.n_values(terms),
}
PARTIAL = frozenset({"element", "nd_element", "div", "mod"})
"""CPMpy has to keep the operands of these where they have a value."""


def is_table_of_integers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.ndim == 2
