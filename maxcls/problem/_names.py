"""The names that a user gave to variables and constraints."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Names:
    variables: Mapping[str, int] = field(default_factory=dict)
    constraints: Mapping[int, str] = field(default_factory=dict)
    blocks: Mapping[range, str] = field(default_factory=dict)
    """Constraints that were added together, and are told apart as in `name[3]`."""
    eliminated: frozenset[str] = frozenset()
    """Variables of the file that the problem does without, though a solution may list them."""

    def given_to(self, index: int) -> str | None:
        if index in self.constraints:
            return self.constraints[index]
        blocks = self.blocks
        found = (f"{blocks[own]}[{index - own.start}]" for own in blocks if index in own)
        return next(found, None)

    def of_constraint(self, index: int) -> str:
        name = self.given_to(index)
        return f"constraint {index}" if name is None else name

    def literal(self, given: Any) -> Any:
        """Return the variable with this name. Anything but a name is returned as it is."""
        if isinstance(given, str) and given not in self.variables:
            raise ValueError(unknown_variable(given, self.variables))
        return self.variables[given] if isinstance(given, str) else given

    def of_literal(self, literal: int) -> str:
        name = self.by_number().get(abs(literal))
        return str(literal) if name is None else "~" * (literal < 0) + name

    def by_number(self) -> Mapping[int, str]:
        return {variable: name for name, variable in self.variables.items()}


def unknown_variable(given: Any, known: Iterable[Any]) -> str:
    names = [name for name in known if isinstance(name, str)]
    close = difflib.get_close_matches(given, names, 1) if isinstance(given, str) else []
    return f"there is no variable {given!r}" + (f"; did you mean {close[0]!r}?" if close else "")


def check_name(name: Any) -> None:
    if name is not None and not isinstance(name, str):
        raise TypeError(f"a name is a str, not {name!r}")


@contextmanager
def blaming(name: str | None) -> Iterator[None]:
    """Say in any error which constraint it is about."""
    check_name(name)
    try:
        yield
    except (TypeError, ValueError) as error:
        if name is None:
            raise
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"in {name!r}: {error}") from None
