"""What the encodings of Boolean problems and of finite-domain models have in common."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ...cdcl._encoding import encode
from ...cdcl._solver import Solver, new_solver
from ...cdcl._state import NONE
from ...encode._clausify import clausify, estimated_literals
from ...forms._clauses import Clauses
from ...forms._formula import Formula
from ...native._arrays import Array, summable
from ...native._background import is_cold
from ...native._cancellation import is_cancellable
from ...native._slices import Sliced, preparing
from ...presolve._presolve import normalised
from ...problem._errors import UnsupportedError
from ...problem._protocols import FrozenProblem

Stated = TypeVar("Stated", bound=FrozenProblem)

# A sum that comes later is taken as clauses. With more, it is better to load all again.
_MOST_ADDED_LITERALS = 50_000


class Demands(NamedTuple):
    """What a problem asks of the solver, beside its clauses."""

    softs: Array
    weights: Array
    offset: int
    required: Array
    """The selectors of the hard constraints that have one."""


class Encoding(ABC, Generic[Stated]):
    """A constraint whose weight may change has a *selector*: a literal that implies it.

    A method raises `UnsupportedError` where the encoding would be too large, and spoils it.
    """

    solver: Solver
    selectors: Array
    """[constraint], or NONE where it holds for good, is gone, or is part of the fixed costs."""

    def __init__(self, problem: Stated) -> None:
        self.problem = problem

    @abstractmethod
    def load(self, is_switchable: Array) -> Sliced[None]:
        """`is_switchable` marks the hard constraints that get a selector."""

    @abstractmethod
    def absorb(self, problem: Stated, is_switchable: bool) -> bool:
        """Go on to a later state of the problem. Return False if that takes a new encoding."""

    @abstractmethod
    def literals_for(self, assumptions: list[Any]) -> Array:
        """Return a literal that implies each."""

    @abstractmethod
    def differing(self, indices: Array, values: Array) -> Array:
        """Return for each variable a literal that implies that it has another value."""

    @abstractmethod
    def assignment(self) -> Array:
        """Return the solver's model in the problem's terms."""

    @cached_property
    def demands(self) -> Demands:
        """The same object for as long as they are the same."""
        constraints, selectors = self.problem.constraints, self.selectors
        rows = np.flatnonzero(selectors != NONE)
        selectors, weights = selectors[rows], constraints.weights[rows]
        is_costly, fixed = weights > 0, self._fixed
        return Demands(
            np.concatenate([fixed.softs, selectors[is_costly]]),
            summable(np.concatenate([fixed.weights, weights[is_costly]])),
            fixed.offset,
            selectors[constraints.hard[rows]],
        )

    def _forget_demands(self) -> None:
        vars(self).pop("demands", None)

    def _load(self, formula: Formula) -> Sliced[None]:
        """The soft constraints of the formula become the fixed costs."""
        normal = normalised(formula).formula
        if is_cold() and not is_cancellable():
            raise UnsupportedError("its kernels are not compiled yet")
        instance = yield from preparing(encode(normal))
        self.solver = yield from new_solver(instance)
        self._fixed = Demands(instance.softs, instance.weights, normal.offset, instance.softs[:0])

    def _add(self, formula: Formula, image: Array) -> Array:
        """Add the hard constraints. `image` has the solver's variables for the formula's first.

        Return the image of all its variables.
        """
        size = formula.num_variables
        if np.count_nonzero(formula.kinds):
            formula = normalised(formula).formula
            if estimated_literals(formula) > _MOST_ADDED_LITERALS:
                raise UnsupportedError("its sums take too many clauses")
            formula = clausify(formula)
        elif formula.num_hard < len(formula):
            formula = formula.take(formula.hard)
        image = self._extended(image, formula.num_variables)
        if len(formula):
            self.solver.add(Clauses(formula.starts, in_solver(formula.literals, image)))
        return image[:size]

    def _extended(self, image: Array, size: int) -> Array:
        if (count := size - len(image)) <= 0:
            return image
        return np.append(image, self.solver.new_variables(count) + np.arange(count, dtype=np.int32))


def in_solver(literals: Array, image: Array) -> Array:
    """Return the solver's literals for signed ones."""
    return 2 * image.take(np.abs(literals) - 1) + (literals < 0)
