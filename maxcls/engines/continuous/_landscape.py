"""A problem's relaxation as the engines keep it on a device, in float32."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from ...forms._formula import Formula
from ...forms._matrix import Matrix
from ...native._arrays import Array
from ...relax._graph import fold
from ...relax.jax import _quadratic, _relaxation
from .._engine import Context
from .._lanes import Lanes

# Arrays that an engine keeps for each lane, with their temporaries: over the variables, and over
# the constraints. `maxcls.evaluation.reproduce._launches` compares the outcome with XLA's figure.
_VARIABLE_ARRAYS, _CONSTRAINT_ARRAYS = 10, 1
_OPERATIONS_PER_WORK = 4


class Constraints(NamedTuple):
    terms: _relaxation.Terms
    costs: Any  # [constraint, 1]
    hard: Any  # [constraint, 1]

    @property
    def work(self) -> int:
        """The operations in the gradient of one lane."""
        return _OPERATIONS_PER_WORK * _relaxation.work_of(self.terms)

    @property
    def lane_bytes(self) -> int:
        arrays = _VARIABLE_ARRAYS * len(self.terms.variables.order)
        arrays += _CONSTRAINT_ARRAYS * len(self.costs)
        return 4 * (arrays + _relaxation.floats_stored(self.terms))

    def scaled(self, weights: jax.Array, hard_scale: Any) -> jax.Array:
        return weights * jnp.where(self.hard, hard_scale, 1)

    def judged(self, points: jax.Array) -> tuple[Lanes, jax.Array]:
        """Also return which constraints each lane violates once it is rounded."""
        corners = _relaxation.corners_of(points)
        violated = _relaxation.violated(self.terms, corners)
        broken = (violated & self.hard).sum(axis=0, dtype=jnp.float32)
        return Lanes(
            corners.astype(jnp.int8), broken, (violated * self.costs).sum(axis=0)
        ), violated


class Quadratic(NamedTuple):
    """A cost is `centre` plus `unit` times the form."""

    form: _quadratic.Form
    centre: Any
    unit: Any

    @property
    def work(self) -> int:
        return _OPERATIONS_PER_WORK * (self.form.work + len(self.form.fields))

    @property
    def lane_bytes(self) -> int:
        return 4 * (_VARIABLE_ARRAYS * len(self.form.fields) + self.form.floats_per_lane)

    def judged(self, points: jax.Array) -> tuple[Lanes, jax.Array]:
        corners = _relaxation.corners_of(points)
        costs = self.centre + self.unit * _quadratic.energies(self.form, corners)
        return Lanes(corners.astype(jnp.int8), jnp.zeros_like(costs), costs), corners[:0] > 0


Landscape = Constraints | Quadratic


def constraints_of(formula: Formula, limit: int, diagrams_only: bool = False) -> Constraints:
    terms = _relaxation.with_floats(_relaxation.terms_of(formula, limit, diagrams_only), np.float32)
    return Constraints(terms, column(formula.search_weights), formula.hard[:, None])


def quadratic_of(context: Context[Any], memory: int) -> Quadratic:
    """The form is a matrix, or has only soft constraints of at most two literals."""
    if isinstance(form := context.form, Matrix):
        return Quadratic(_quadratic.form_of_matrix(form), np.float32(0), np.float32(1))
    graph, unit = fold(form), form.search_weights.mean()
    scaled = _quadratic.form_of(graph._replace(couplings=graph.couplings / unit), memory // 2)
    return Quadratic(scaled, np.float32(_quadratic.cost_at_centre(form, graph)), np.float32(unit))


def column(values: Array) -> Array:
    return values.astype(np.float32)[:, None]
