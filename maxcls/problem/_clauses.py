"""Many clauses at once, from lists or from an array that is padded with 0."""

import array
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from ..forms._formula import Formula, from_rows
from ..native._arrays import Array, largest_size, starts_of
from ._errors import check_variable
from ._literal import checked_literals, listed
from ._numbers import split_decimals
from ._units import Units
from ._weights import checked_weight

_NO_CLAUSES = from_rows([]), Units()


def clauses_of(rows: Any, weights: Any) -> tuple[Formula, Units]:
    if weights is None and type(rows) is list and not rows:
        return _NO_CLAUSES
    is_table = hasattr(rows, "__array__") and np.ndim(rows) == 2
    lengths, literals = _padded(np.asarray(rows)) if is_table else _ragged(listed(rows, "clauses"))
    largest = largest_size(literals)
    check_variable(largest)
    hard, digits, units = _weights(weights, len(lengths))
    formula = Formula(
        num_variables=largest,
        starts=starts_of(lengths),
        literals=literals.astype(np.int32),
        kinds=np.zeros(len(lengths), np.uint8),
        hard=hard,
        weights=digits,
    )
    return formula, units


def _padded(table: Array) -> tuple[Array, Array]:
    if table.dtype.kind not in "iu" and table.size:
        raise TypeError(f"an array of clauses holds integers, not {table.dtype}")
    is_given = table != 0
    return is_given.sum(axis=1), table[is_given]


def _ragged(clauses: list[Any]) -> tuple[Array, Array]:
    with suppress(TypeError, OverflowError):
        lengths = np.fromiter(map(len, clauses), np.int64, len(clauses))
        # Unlike NumPy's, these arrays refuse a float or a string in place of an integer.
        literals = np.asarray(array.array("i", list(chain.from_iterable(clauses))), np.int32)
        if np.count_nonzero(literals) == len(literals):
            return lengths, literals
    # Either a clause has no length, as a generator has none, or this says what is amiss.
    checked = [checked_literals(clause) for clause in clauses]
    check_variable(max(map(abs, chain.from_iterable(checked)), default=0))
    return _ragged(checked)


def _weights(given: Any, count: int) -> tuple[Array, Array, Units]:
    if given is None:
        return np.ones(count, bool), np.zeros(count, np.int64), Units()
    if hasattr(given, "__array__") and np.ndim(given):
        given = np.asarray(given).tolist()
    weights = listed(given, "weights") if isinstance(given, Iterable) else [given] * count
    if len(weights) != count:
        raise ValueError(f"there are {len(weights)} weights for {count} clauses")
    kinds = set(map(type, weights))
    hard = np.zeros(count, bool)
    if type(None) in kinds:
        hard = np.array([weight is None for weight in weights])
        weights = [0 if weight is None else weight for weight in weights]
    if bool in kinds:
        checked_weight(next(weight for weight in weights if type(weight) is bool), stacklevel=4)
    try:
        digits, places = np.asarray(array.array("q", weights), np.int64), 0
    except (TypeError, OverflowError):
        digits, places = split_decimals(np.array(weights) if kinds == {float} else weights)
    if (digits < 0).any():
        checked_weight(weights[int(np.argmin(digits))], stacklevel=4)
    return hard, digits, Units(places, floating=any(issubclass(kind, float) for kind in kinds))
