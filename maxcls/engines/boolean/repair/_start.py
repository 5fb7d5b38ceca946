"""The models that walks start from."""

from typing import NamedTuple

import numpy as np

from ....cdcl._encoding import EncodedInstance
from ....cdcl._search import FOUND
from ....cdcl._solver import NO_LITERALS, Solver
from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._slices import Sliced

# Heavy soft literals and then all else at random; by rising numbers, since an encoding numbers its
# decisions before what follows from them; and by falling numbers.
HEAVY_FIRST, RISING, FALLING = range(3)
_LEAST_SLICES, _LITERALS_PER_SLICE = 3, 250_000


class Start(NamedTuple):
    order: int
    is_stable: bool = True
    is_greedy: bool = False
    """Whether soft literals are decided true throughout, which gives a better model if it ends."""


FIRST_STARTS = (
    Start(RISING, is_greedy=True),
    Start(FALLING),
    Start(RISING),
    Start(RISING, is_stable=False),
    Start(HEAVY_FIRST),
)
FRESH_STARTS = (
    Start(HEAVY_FIRST, is_greedy=True),
    Start(HEAVY_FIRST, is_stable=False, is_greedy=True),
    Start(HEAVY_FIRST),
)


def fresh_slices(formula: Formula) -> float:
    """Return what one try at a model gets at first."""
    return _LEAST_SLICES + len(formula.literals) / _LITERALS_PER_SLICE


def fresh_model(
    solver: Solver,
    instance: EncodedInstance,
    start: Start,
    random: np.random.Generator,
    slices: float,
) -> Sliced[Array | None]:
    """Search from scratch, with the soft literals true and all other variables false."""
    variables = np.arange(solver.num_variables, dtype=np.int32)
    if start.order == HEAVY_FIRST:
        weights = np.zeros(len(variables), instance.weights.dtype)
        variables = random.permutation(variables)
        weights[instance.softs >> 1] = instance.weights
        softs = variables[weights[variables] > 0]
        heavy_first = softs[np.argsort(-weights[softs], kind="stable")]
        variables = np.concatenate([heavy_first, variables[weights[variables] == 0]])
    solver.set_order(variables[::-1] if start.order == FALLING else variables)
    solver.set_phases(_preferred_signs(instance))
    solver.force_phases(instance.softs if start.is_greedy else NO_LITERALS)
    solver.stay_in_mode(start.is_stable)
    return solver.model() if (yield from solver.solve(slices=slices)) == FOUND else None


def order_for_walk(solver: Solver, is_rising: bool) -> None:
    """Put first the variables of the last search's conflicts, then the rest rising or as drawn."""
    if not solver.counters["is_stable"]:
        return
    scored, rest = solver.stable_order()
    solver.set_order(np.append(scored, np.sort(rest) if is_rising else rest))


def completed(solver: Solver, instance: EncodedInstance, signs: Array) -> Sliced[Array | None]:
    """Return a model whose first variables have these signs, unless a streamliner forbids that."""
    solver.set_phases(_preferred_signs(instance))
    solver.stay_in_mode(is_stable=False)
    assumptions = 2 * np.arange(len(signs), dtype=np.int32) + signs
    return solver.model() if (yield from solver.solve(assumptions)) == FOUND else None


def _preferred_signs(instance: EncodedInstance) -> Array:
    signs = np.ones(instance.num_variables, np.uint8)
    signs[instance.softs >> 1] = instance.softs & 1
    return signs
