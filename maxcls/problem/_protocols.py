"""What a run needs of any problem: as the user stated it, and as engines search it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol

from ..native._arrays import Array
from ._names import Names
from ._numbers import Number
from ._units import Style, Units


class Constraints(Protocol):
    @property
    def hard(self) -> Array: ...

    @property
    def weights(self) -> Array: ...

    @property
    def lines(self) -> Array:
        """In the source file; empty if there was none."""


class FrozenProblem(Protocol):
    """A problem as it was written, with its exact checker."""

    @property
    def units(self) -> Units: ...

    @property
    def names(self) -> Names: ...

    @property
    def constraints(self) -> Constraints: ...

    @property
    def style(self) -> Style: ...

    @property
    def cost_limit(self) -> int | None:
        """A solution costs less than this."""

    @property
    def reading(self) -> str | None:
        """The format and the sense that were taken, where the same text has other meanings."""

    @property
    def num_variables(self) -> int: ...

    @property
    def optimises(self) -> bool:
        """Whether answers have a cost worth printing, and not just a yes or no."""

    @property
    def nbytes(self) -> int: ...

    @property
    def is_small(self) -> bool:
        """Whether all that can be tried at once takes about a tenth of a second."""

    def judge(self, assignment: Array) -> tuple[int | None, Array]:
        """Return the exact cost, or None if infeasible, and the violated constraints."""

    def constant_answers(self, may_guess: bool) -> Iterator[Array]:
        """Yield assignments that take no thought; without `may_guess`, only a sure one."""

    def model(self, assignment: Array) -> list[int]: ...

    def labelled(self, model: Sequence[int]) -> dict[Any, Any] | None:
        """Return the values under the user's labels, if the user has any."""

    def assignment_of(self, given: Sequence[int] | Mapping[Any, Any]) -> Array: ...

    def taking(self, variable: Any, value: Any) -> Any:
        """Return the assumption that a variable has this value."""

    def checked(self, assumptions: Iterable[Any]) -> list[Any]:
        """Return assumptions in the problem's own terms. Raise if one is about another."""

    def meets(self, assumptions: list[Any], assignment: Array) -> bool:
        """Return whether `checked` assumptions hold."""

    def assuming(self, assumptions: Iterable[Any]) -> "FrozenProblem":
        """Return the problem with one more hard constraint for each."""

    def indices_of(self, variables: Iterable[Any]) -> Array:
        """Return where an assignment has these variables, each once."""

    def excluding(self, indices: Array, values: Array) -> "FrozenProblem":
        """Return the problem in which these variables have none of the rows of `values`."""

    def requiring(self, rows: Array) -> "FrozenProblem":
        """Return the problem of only these constraints, which keep their places, and no costs."""

    def all_soft(self) -> "FrozenProblem":
        """Return the problem in which each hard constraint is soft with weight 1."""


def assignment_for(problem: FrozenProblem, model: Any) -> Array | None:
    """Also take a `Result`, which may have no model."""
    if not hasattr(model, "assignment") or not hasattr(model, "model"):
        return problem.assignment_of(model)
    if model.model is None:
        return None
    return problem.assignment_of(_values_for(problem, model))


def _values_for(problem: FrozenProblem, result: Any) -> Mapping[Any, Any]:
    """Return a result's values, under its variables' names where the problem has such names.

    A variable without a name goes by its number, unless the problem has given that number a name
    and the result has names of its own.
    """
    known, theirs = problem.names.variables, getattr(result, "_names", Names()).variables
    if not known.keys() & theirs.keys():
        return result.assignment
    named = {*known.values(), *theirs.values()}
    values = {
        label: value
        for number, (label, value) in enumerate(result.assignment.items(), 1)
        if number not in named or label != number
    }
    return values | {name: result.model[number - 1] > 0 for name, number in theirs.items()}


def cost_of(problem: FrozenProblem, model: Any) -> Number | None:
    if (assignment := assignment_for(problem, model)) is None:
        raise ValueError("this result has no model")
    cost = problem.judge(assignment)[0]
    if cost is None or (problem.cost_limit is not None and cost >= problem.cost_limit):
        return None
    return problem.units.shown(cost)


class Form(Protocol):
    """Flat arrays for engines, with the problem's costs."""

    @property
    def num_variables(self) -> int: ...

    @property
    def offset(self) -> int:
        """No cost is lower."""

    @property
    def nbytes(self) -> int: ...

    def cost(self, assignment: Array) -> int | None: ...


class Reformulation(Protocol):
    """A form with the optimum of a problem, and the ways between their assignments."""

    @property
    def form(self) -> Form: ...

    @property
    def deciding(self) -> Array | None:
        """The variables of a formula that the problem's values follow from."""

    def lift(self, assignment: Array) -> Array:
        """Return an assignment of the problem that costs no more."""

    def project(self, original: Array) -> Array:
        """Return the nearest assignment of the form, which may not be feasible."""
