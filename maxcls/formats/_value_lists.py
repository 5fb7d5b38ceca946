"""Solutions that give each variable's name and value, as MIP solvers write them."""

import io
import re
from fractions import Fraction
from typing import NamedTuple

from ..native._arrays import Array
from ..problem._instance import Instance
from ..problem._names import unknown_variable
from ..problem._protocols import FrozenProblem
from . import _tokens
from ._source import Source

_NUMBER = _tokens.DECIMAL.pattern.decode()
# SCIP puts a remark such as `(obj:7)` after each value.
_ENTRY = re.compile(
    rf"(?P<name>[^\s=]++(?: [^\s=]+)*?)\s*[\s=]\s*(?P<value>{_NUMBER})(?:\s+\(.*\))?"
)
_OBJECTIVE = re.compile(
    rf"(?:#\s*objective value\s*=|objective value:|=obj=)\s*(?P<value>{_NUMBER})", re.IGNORECASE
)
_LOG_LINE = re.compile(r"[cosv] +[^\s=]+\s+[^\s(]|[\d.+-]+\s")
_REMARKS = ("#", "solution status:")
# Solvers that work in floats take a value that is this close to a whole number for that number.
_TOLERANCE = Fraction(1, 10**5)


class Value(NamedTuple):
    line: int
    name: str
    text: str


class ValueList(NamedTuple):
    values: list[Value]
    claim: str | None
    """The objective that it states."""

    def is_about(self, problem: FrozenProblem) -> bool:
        """Other text, such as a line of literals, may have the shape of such a list."""
        names = {value.name for value in self.values}
        return self.claim is not None or not names.isdisjoint(variable_names(problem))


def value_list(text: str) -> ValueList | None:
    """Return what a file of lines `name value` says, or None if it has any other line."""
    values, claim = [], None
    for number, line in enumerate(map(str.strip, io.StringIO(text)), 1):
        if found := _OBJECTIVE.fullmatch(line):
            claim = found["value"]
        elif not line or line.startswith(_REMARKS):
            continue
        elif not _LOG_LINE.match(line) and (found := _ENTRY.fullmatch(line)):
            values.append(Value(number, found["name"], found["value"]))
        else:
            return None
    return ValueList(values, claim) if values or claim else None


def values_among(words: list[tuple[int, str]], problem: FrozenProblem) -> list[Value]:
    """Return the values in words such as `x=1 y=3` or `x 1 y 3`, or none if these are others."""
    if words and all("=" in word[1:] and word[0] != "<" for _, word in words):
        return [Value(line, *word.rsplit("=", 1)) for line, word in words]
    names, numbers = words[::2], words[1::2]
    is_paired = len(names) == len(numbers) and all(
        not _is_number(name) and _is_number(number)
        for (_, name), (_, number) in zip(names, numbers, strict=True)
    )
    # A single name before a 0 is a true literal and the end of its line.
    if not is_paired or (problem.style != "lp" and [word for _, word in numbers] == ["0"]):
        return []
    return [Value(*name, number) for name, (_, number) in zip(names, numbers, strict=True)]


def _is_number(word: str) -> bool:
    return bool(_tokens.DECIMAL.fullmatch(word.encode()))


def variable_names(problem: FrozenProblem) -> list[str]:
    if not isinstance(problem, Instance):
        return list(problem.labelled([0] * problem.num_variables) or ())
    if problem.style in ("opb", "lp") and problem.labels is not None:
        return list(map(str, problem.labels))
    return [f"x{variable}" for variable in range(1, problem.num_variables + 1)]


def assignment_from(source: Source, values: list[Value], problem: FrozenProblem) -> Array:
    """As in the solution files of MIP solvers, a variable that is left out is 0."""
    known, line = dict.fromkeys(variable_names(problem), 0), 1
    try:
        for line, name, text in values:  # noqa: B007
            if name in problem.names.eliminated:
                continue
            if name not in known:
                raise ValueError(unknown_variable(name, known))
            value = _whole(name, text)
            if isinstance(problem, Instance) and value not in (0, 1):
                raise ValueError(f"{name} is binary, so it cannot be {text}")
            known[name] = value
        return problem.assignment_of(list(known.values()))
    except ValueError as error:
        raise source.error(line, error) from None


def _whole(name: str, text: str) -> int:
    digits, places = _tokens.decimal(text.encode(), "a number")
    value = Fraction(digits, 10**places)
    if abs(value - round(value)) > _TOLERANCE:
        raise ValueError(f"{name} is an integer, so it cannot be {text}")
    return round(value)
