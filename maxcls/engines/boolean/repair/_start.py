"""The models that walks start from."""

import numpy as np

from ....cdcl._encoding import EncodedInstance
from ....cdcl._search import FOUND
from ....cdcl._solver import Solver
from ....native._arrays import Array
from ....native._slices import Sliced

HEAVY_FIRST, RISING, FALLING = ORDERS = range(3)
"""Heavy soft literals and then all else at random; by rising numbers, since an encoding numbers its
decisions before what follows from them; and by falling numbers."""


def fresh_model(
    solver: Solver,
    instance: EncodedInstance,
    order: int,
    random: np.random.Generator,
    slices: float,
) -> Sliced[Array | None]:
    """Search from scratch, with the soft literals true and all other variables false."""
    variables = np.arange(solver.num_variables, dtype=np.int32)
    if order == HEAVY_FIRST:
        weights, variables = np.zeros(len(variables)), random.permutation(variables)
        weights[instance.softs >> 1] = instance.weights
        softs = variables[weights[variables] > 0]
        heavy_first = softs[np.argsort(-weights[softs], kind="stable")]
        variables = np.concatenate([heavy_first, variables[weights[variables] == 0]])
    solver.set_order(variables[::-1] if order == FALLING else variables)
    solver.set_phases(_preferred_signs(instance))
    solver.force_phases(instance.softs)
    solver.stay_in_mode(is_stable=True)
    return solver.model() if (yield from solver.solve(slices=slices)) == FOUND else None


def completed(solver: Solver, instance: EncodedInstance, signs: Array) -> Sliced[Array | None]:
    """Return a model whose first variables have these signs, unless a streamliner forbids that."""
    solver.set_phases(_preferred_signs(instance))
    assumptions = 2 * np.arange(len(signs), dtype=np.int32) + signs
    return solver.model() if (yield from solver.solve(assumptions)) == FOUND else None


def _preferred_signs(instance: EncodedInstance) -> Array:
    signs = np.ones(instance.num_variables, np.uint8)
    signs[instance.softs >> 1] = instance.softs & 1
    return signs
