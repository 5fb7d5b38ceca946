"""Problems over integer variables with finite domains.

>>> from maxcls import csp, solve
>>> model = csp.Model()
>>> x = model.int_array(3, 1, 3, "x")
>>> _ = model.add(csp.all_different(x))
>>> _ = model.add((x[0] < x[1]) & (x[1] < x[2]))
>>> solve(model, timeout=60)[x]
[1, 2, 3]
"""

from ._expression import Expression, IntVar, all_of, any_of, element, maximum, minimum, total
from ._globals import (
    all_different,
    all_equal,
    bin_packing,
    cardinality,
    channel,
    circuit,
    count,
    cumulative,
    lex,
    mdd,
    n_values,
    no_overlap,
    precedence,
    regular,
)
from ._model import Model
from ._table import table

__all__ = [
    "Expression",
    "IntVar",
    "Model",
    "all_different",
    "all_equal",
    "all_of",
    "any_of",
    "bin_packing",
    "cardinality",
    "channel",
    "circuit",
    "count",
    "cumulative",
    "element",
    "lex",
    "maximum",
    "mdd",
    "minimum",
    "n_values",
    "no_overlap",
    "precedence",
    "regular",
    "table",
    "total",
]
