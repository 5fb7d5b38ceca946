"""The expected cost of a problem and its descent, in JAX.

>>> import maxcls
>>> from maxcls import relax
>>> problem = maxcls.Problem()
>>> problem.add_clause([1, 2], weight=8)
0
>>> float(relax.Objective(problem)([0.0, 0.0]))
2.0
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._descend import descend
    from ._objective import Objective

__all__ = ["Objective", "descend"]


# Names load on first use, since the CPU back end lives here too and needs no JAX.
def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"._{name.lower()}", __name__), name)


def __dir__() -> list[str]:
    return __all__
