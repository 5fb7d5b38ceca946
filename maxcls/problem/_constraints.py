"""A problem's constraints as a user reads them back."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from typing import Any

from ..forms._formula import Kind, Row
from ._literal import Literal
from ._names import Names
from ._numbers import Number
from ._units import Units


@dataclass(frozen=True)
class Constraint:
    kind: str
    """One of clause, xor, not_all_equal, count and linear."""
    literals: tuple[Literal, ...]
    coefficients: tuple[int, ...] | None
    """Of a linear one. They are positive: a negative term is kept as one of the negated literal."""
    bounds: tuple[int, int] | None
    """Of a count or a linear one: the least and the greatest sum at which it holds."""
    weight: Number | None
    priority: int
    only_if: tuple[Literal, ...]
    name: str | None


def constraint_of(
    row: Row, units: Units, guards: list[int], priority: int, name: str | None
) -> Constraint:
    return Constraint(
        kind=row.kind.name.lower(),
        literals=tuple(map(Literal, row.literals)),
        coefficients=None if row.coefficients is None else tuple(row.coefficients),
        bounds=(row.lower, row.upper) if row.kind >= Kind.COUNT else None,
        weight=None if row.weight is None else units.number(row.weight),
        priority=0 if row.weight is None else priority,
        only_if=tuple(map(Literal, guards)),
        name=name,
    )


def existing_index(index: int, count: int, removed: Container[int], names: Names) -> int:
    if isinstance(index, bool) or not hasattr(index, "__index__"):
        raise TypeError(
            f"a constraint is given by the index that adding it returned, not {index!r}"
        )
    if not 0 <= index < count:
        raise IndexError(f"there is no constraint {index} among {count}")
    if index in removed:
        raise ValueError(f"{names.of_constraint(index)} has been removed")
    return int(index)


class Constraints(Sequence[Constraint | None]):
    """Follows the problem as it changes. The place of a removed constraint holds None."""

    def __init__(self, count: Callable[[], int], read: Callable[[int], Constraint | None]) -> None:
        self._count, self._read = count, read

    def __len__(self) -> int:
        return self._count()

    def __getitem__(self, index: int | slice) -> Any:
        try:
            places = range(len(self))[index]
        except IndexError:
            raise IndexError(f"there is no constraint {index} among {len(self)}") from None
        return list(map(self._read, places)) if isinstance(places, range) else self._read(places)

    def __repr__(self) -> str:
        return f"<{len(self)} constraints>"
