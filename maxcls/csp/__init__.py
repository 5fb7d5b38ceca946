"""Problems over integer variables with finite domains.

>>> from maxcls import csp, solve
>>> model = csp.Model()
>>> x = model.int_array(3, 1, 3, "x")
>>> _ = model.add(csp.all_different(x))
>>> _ = model.add((x[0] < x[1]) & (x[1] < x[2]))
>>> solve(model, timeout=60)[x]
[1, 2, 3]
"""

from ._expression import (
    Expression,
    IntVar,
    all_different,
    all_of,
    any_of,
    maximum,
    minimum,
    table,
    total,
)
from ._model import Model

__all__ = [
    "Expression",
    "IntVar",
    "Model",
    "all_different",
    "all_of",
    "any_of",
    "maximum",
    "minimum",
    "table",
    "total",
]
