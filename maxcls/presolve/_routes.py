"""The forms in which each kind of problem is searched, and how to get there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..problem._arrays import Array
from ..problem._errors import UnsupportedError
from ..problem._formula import Formula, Kind, Row, concatenate, from_rows
from ..problem._instance import Instance
from ..problem._statement import Statement, Subject, Translation
from ..problem._steps import Steps

Prefixes = Sequence[Sequence[int]]


class Route(NamedTuple):
    name: str
    steps: Callable[[], Steps[Translation]]
    """Raises `UnsupportedError` if the problem turns out not to fit this form."""


class Wishes(NamedTuple):
    """What a run asks for that bears on the form."""

    engine: str
    prefixes: Prefixes
    memory: int


class Unchanged(NamedTuple):
    """A subject whose first variables are those of its instance."""

    subject: Subject
    instance: Instance

    def lift(self, assignment: Array) -> Array:
        return assignment

    def project(self, original: Array) -> Array:
        return self.instance.completed(original)


def routes_of(statement: Statement, wishes: Wishes) -> list[Route]:
    """The first is prepared before the search, and any others beside it."""
    if isinstance(statement, Instance):
        return [Route("formula", lambda: _boolean(statement, wishes))]
    if wishes.prefixes:
        raise UnsupportedError("prefixes are for Boolean problems; add the values as constraints")
    from ..csp._lower import lower

    def steps() -> Steps[Translation]:
        yield 0
        return lower(statement)

    return [Route("network", steps)]


def _boolean(instance: Instance, wishes: Wishes) -> Steps[Translation]:
    yield from ()
    is_bare = not len(instance.constraints) and not wishes.prefixes
    matrix = instance.matrix if is_bare and wishes.engine == "auto" else None
    if matrix and matrix.num_variables == instance.num_variables:
        return Unchanged(matrix, instance)
    return Unchanged(_with_prefixes(instance.formula(), wishes.prefixes), instance)


def _with_prefixes(formula: Formula, prefixes: Prefixes) -> Formula:
    """Require one of the prefixes, through a new variable for each."""
    if not prefixes:
        return formula
    choices = [formula.num_variables + number for number in range(1, len(prefixes) + 1)]
    rows = [
        Row(Kind.CLAUSE, [-choice, x], None)
        for choice, prefix in zip(choices, prefixes, strict=True)
        for x in prefix
    ]
    return concatenate(
        [formula, from_rows([*rows, Row(Kind.CLAUSE, choices, None)])], offset=formula.offset
    )
