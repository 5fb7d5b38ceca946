"""Runs campaigns, and scores solvers' logs and tables. `maxcls reproduce` lives here too."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._api import bench, plot_cactus, plot_over_time, read_logs, score

__all__ = ["bench", "plot_cactus", "plot_over_time", "read_logs", "score"]


# Names load on first use, so that a peer's adapter does not pay for pandas.
def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("._api", __name__), name)


def __dir__() -> list[str]:
    return __all__
