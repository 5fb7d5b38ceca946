"""The table constraint, from rows as users give them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..problem._literal import listed
from ._expression import Expression, flattened
from ._relations import STAR, Tuples


def table(terms: Iterable[Any], rows: Any, *, allowed: bool = True) -> Expression:
    """The terms take the values of one of the rows; or of none of them, if not `allowed`.

    A cell "*" stands for any value.
    """
    operands = tuple(flattened(terms))
    is_listed = Expression("table", operands, _tuples(rows, len(operands)))
    return is_listed if allowed else ~is_listed


def _tuples(rows: Any, width: int) -> Tuples:
    if not isinstance(rows, np.ndarray):
        rows = [listed(row, "integers") for row in listed(rows, "rows")]
        rows = np.array(
            [[STAR if isinstance(x, str) and x == "*" else x for x in row] for row in rows]
        )
    if not width or (len(rows) and (rows.shape[1:] != (width,) or rows.dtype.kind not in "iub")):
        raise ValueError(f"each row of this table needs {width or 'one or more'} integers")
    return Tuples(rows.astype(np.int64, copy=False).reshape(-1, width))
