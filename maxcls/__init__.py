"""MaxSAT and weighted optimisation, built on continuous local search.

>>> import maxcls
>>> problem = maxcls.Problem()
>>> problem.add_clause([1, 2])
0
>>> problem.add_clause([-1], weight=3)
1
>>> maxcls.solve(problem, timeout=10).model
[-1, 2]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .formats._read import read
    from .formats._write import write
    from .problem._errors import InputError, InputWarning
    from .problem._problem import Problem
    from .search._result import Improvement, Result, Status
    from .search._solve import solve

__version__ = "0.1.0"
__all__ = [
    "Improvement",
    "InputError",
    "InputWarning",
    "Problem",
    "Result",
    "Status",
    "read",
    "solve",
    "write",
]

# Names load on first use, so that `maxcls --help` does not pay for NumPy.
_HOMES = {
    "Improvement": ".search._result",
    "InputError": ".problem._errors",
    "InputWarning": ".problem._errors",
    "Problem": ".problem._problem",
    "Result": ".search._result",
    "Status": ".search._result",
    "read": ".formats._read",
    "solve": ".search._solve",
    "write": ".formats._write",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'maxcls' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
