"""What the linear relaxation says of a form, for the engines that search it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from ...native._arrays import Array
from .._engine import Context


class Guide(NamedTuple):
    """By the columns and rows of the form's `Program`. It only steers, so floats do."""

    point: Array
    multipliers: Array
    reduced_costs: Array


@dataclass
class _Latest:
    guide: Guide | None = None


def publish(context: Context[Any], guide: Guide) -> None:
    context.common.held("guide", _Latest).guide = guide


def guide_for(context: Context[Any]) -> Guide | None:
    return context.common.held("guide", _Latest).guide
