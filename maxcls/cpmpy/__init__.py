"""Importing this registers the solver "maxcls" with CPMpy. It needs the `cpmpy` extra."""

from ._solver import CPM_maxcls, register

__all__ = ["CPM_maxcls"]

register()
