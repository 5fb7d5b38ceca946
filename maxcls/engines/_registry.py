"""The engines that there are. Each package declares itself in its `_entries.py`.

A declaration is named for the form that it searches, as in `for_formula` or `for_network`.
It takes the form, the options and the back end (cpu, jax or accelerator), and loads nothing heavy.
A formula comes as its `Traits`.
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from ..problem._formula import Formula
from ..problem._statement import Subject
from ._engine import Entry
from ._traits import Traits

if TYPE_CHECKING:
    from ..search._options import Options

PACKAGES = (
    "enumeration",
    "xor",
    "cover",
    "flip",
    "conflicts",
    "sat",
    "repair",
    "cores",
    "anneal",
    "spins",
    "sweep",
    "lp",
    "cls",
    "tabu",
    "chain",
    "schedule",
    "moves",
)


def declared_entries(subject: Subject, options: "Options", backend: str) -> list[Entry]:
    described = Traits(subject) if isinstance(subject, Formula) else subject
    declarations = _declarations(PACKAGES, f"for_{type(subject).__name__.lower()}")
    return [entry for declare in declarations for entry in declare(described, options, backend)]


@cache
def _declarations(packages: tuple[str, ...], name: str) -> list[Callable[..., list[Entry]]]:
    modules = [import_module(f"{__package__}.{package}._entries") for package in packages]
    return [getattr(module, name) for module in modules if hasattr(module, name)]
