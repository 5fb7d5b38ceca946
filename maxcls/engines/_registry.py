"""The engines that there are. Each package declares itself in its `_entries.py`."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

from ..problem._formula import Formula
from ._engine import Entry
from ._traits import Traits

if TYPE_CHECKING:
    from ..search._options import Options

Declaration = Callable[[Traits, "Options", str], list[Entry]]
"""The last argument is cpu, jax or accelerator. A declaration loads nothing heavy."""

PACKAGES = ("enumeration", "xor", "cover", "flip", "sat", "repair", "cores", "anneal", "lp", "cls")


def declared_entries(formula: Formula, options: "Options", backend: str) -> list[Entry]:
    traits = Traits(formula)
    declarations: list[Declaration] = [
        import_module(f"{__package__}.{package}._entries").entries for package in PACKAGES
    ]
    return [entry for declare in declarations for entry in declare(traits, options, backend)]
