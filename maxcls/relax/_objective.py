"""`Objective`: a problem's expected cost as a function in JAX."""

import math
from fractions import Fraction
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from ..forms._matrix import upper_mask
from ..native._arrays import Array, exact_sum, row_sums
from ..problem._foreign import freeze
from ..problem._instance import Instance
from ._fista import reach_for
from ._relaxation import DIAGRAM_LIMIT
from .jax._devices import exact_product
from .jax._indexed import Indexed, indexed_of, split_by_guards
from .jax._relaxation import with_floats


class Parts(NamedTuple):
    """Its methods take `weights[constraint, lane or 1]` and `points[variable, lane]`."""

    constraints: Indexed
    conditions: Indexed | None
    """A clause for each constraint, which is violated while its guards hold."""
    products: Indexed | None
    """A clause for each product of literals, which is violated while that is true."""
    triangle: Any
    """The costs of pairs of true variables, if the problem is a dense matrix."""
    offset: Any

    def violations(self, points: jax.Array) -> jax.Array:
        points = self._with_products(points)
        chances = self.constraints.chances(points)
        return chances if self.conditions is None else chances * self.conditions.chances(points)

    def varying_cost(self, weights: jax.Array, points: jax.Array) -> jax.Array:
        """Return `[lane]`, without the constants beside which float32 would lose a long XOR."""
        if self.conditions is None:
            cost = self.constraints.varying_value(weights, self._with_products(points))
        else:
            cost = (weights * self.violations(points)).sum(axis=0)
        if self.triangle is None:
            return cost
        true = (1 - points[: len(self.triangle)]) / 2
        singles = self.triangle.diagonal()[:, None] * (1 - true)
        return cost + (true * (exact_product(self.triangle, true) + singles)).sum(axis=0)

    def constant_cost(self, weights: jax.Array) -> jax.Array:
        constants = self.constraints.constants if self.conditions is None else 0
        return self.offset + (weights * constants).sum(axis=0)

    def _with_products(self, points: jax.Array) -> jax.Array:
        if self.products is None:
            return points
        return jnp.concatenate([points, 1 - 2 * self.products.chances(points)])


@jax.tree_util.register_pytree_node_class
class Objective:
    """The expected cost of a Boolean problem, if each variable is true with chance (1 - x) / 2.

    It is a pytree, and works under `jit`, `vmap`, `grad` and `hessian`, in the floats of `x`. At a
    feasible corner it is the problem's cost, or minus that where the cost is maximised. A weighted
    sum whose decision diagram would pass `diagram_limit` nodes is approximated.
    """

    weights: jax.Array
    """One for each constraint. A hard one weighs 1 more than all the soft ones together."""
    approximated: jax.Array
    """The indices of the constraints whose chances are not exact."""
    num_variables: int

    def __init__(self, problem: Any, *, diagram_limit: int = DIAGRAM_LIMIT) -> None:
        instance = freeze(problem)
        if not isinstance(instance, Instance):
            raise TypeError(
                "Objective takes a Boolean problem, not a finite-domain model; state it as a "
                'Problem, or search the model with solve(model, config="fouriercsp")'
            )
        parts = _parts_of(instance, diagram_limit)
        self._parts: Parts = jax.tree.map(jnp.asarray, parts)
        self.weights = jnp.asarray(_weights_of(instance))
        self.approximated = jnp.asarray(_approximated(instance, parts.constraints))
        self.num_variables = instance.num_variables
        self._reach = reach_for(int(instance.constraints.lengths.max(initial=0)))

    def __repr__(self) -> str:
        return f"<Objective: {self.num_variables} variables, {len(self.weights)} constraints>"

    def __call__(self, x: Any, weights: Any = None) -> jax.Array:
        """Map `x`, which is (..., variables) in [-1, 1] with -1 for true, to (...).

        `weights` is (constraints,), or (..., constraints) to give each point its own.
        """
        return _cost(self._parts, *self._checked(x, weights))

    def violations(self, x: Any) -> jax.Array:
        """Return (..., constraints): the chance that each is violated, by its index."""
        return _violations(self._parts, self._checked(x, None)[0])

    def _checked(self, x: Any, weights: Any) -> tuple[jax.Array, jax.Array]:
        x, weights = jnp.asarray(x), jnp.asarray(self.weights if weights is None else weights)
        for name, given, size, unit in (
            ("x", x, self.num_variables, "variable"),
            ("weights", weights, len(self.weights), "constraint"),
        ):
            if given.shape[-1:] != (size,):
                raise ValueError(
                    f"{name} has the shape {given.shape}, and needs (..., {size}): "
                    f"one number for each {unit}"
                )
        if x.dtype == bool:
            raise TypeError("x holds numbers from -1 (true) to 1 (false), not truth values")
        dtype = jnp.promote_types(x.dtype, jnp.float32)
        return x.astype(dtype), weights.astype(dtype)

    def tree_flatten(self) -> tuple[tuple[Any, ...], tuple[int, float]]:
        return (self._parts, self.weights, self.approximated), (self.num_variables, self._reach)

    @classmethod
    def tree_unflatten(cls, sizes: tuple[int, float], children: tuple[Any, ...]) -> Self:
        objective = object.__new__(cls)
        objective._parts, objective.weights, objective.approximated = children
        objective.num_variables, objective._reach = sizes
        return objective


def as_lanes(x: jax.Array, weights: jax.Array) -> tuple[jax.Array, jax.Array, tuple[int, ...]]:
    """Return both with the lanes as their last axis, and the shape that the lanes had."""
    shape = jnp.broadcast_shapes(x.shape[:-1], weights.shape[:-1])

    def columns(rows: jax.Array) -> jax.Array:
        size = rows.shape[-1]
        return jnp.broadcast_to(rows, (*shape, size)).reshape(math.prod(shape), size).T

    return columns(x), weights[:, None] if weights.ndim == 1 else columns(weights), shape


@jax.jit
def _cost(parts: Parts, x: jax.Array, weights: jax.Array) -> jax.Array:
    parts, (points, weights, shape) = with_floats(parts, x.dtype), as_lanes(x, weights)
    return (parts.varying_cost(weights, points) + parts.constant_cost(weights)).reshape(shape)


@jax.jit
def _violations(parts: Parts, x: jax.Array) -> jax.Array:
    points, _, shape = as_lanes(x, jnp.zeros(0))
    chances = with_floats(parts, x.dtype).violations(points)
    return chances.T.reshape(*shape, len(chances))


def _parts_of(instance: Instance, limit: int) -> Parts:
    formula, conditions = split_by_guards(instance.constraints, instance.guards)
    units, matrix, triangle = instance.units, instance.matrix, None
    offset = formula.offset
    if units.cost_is_objective:
        offset += units.objective_sign * units.objective_offset
    if matrix:
        size, offset = matrix.num_variables, offset - matrix.factor * matrix.lowest
        triangle = np.zeros((size, size))
        triangle[upper_mask(size, 0, size)] = matrix.triangle * (matrix.factor / 10**units.places)
    return Parts(
        indexed_of(formula, limit, instance.removed),
        None if conditions is None else indexed_of(conditions, limit),
        indexed_of(instance.negated_products, limit) if instance.products else None,
        triangle,
        np.array(offset / 10**units.places),
    )


def _weights_of(instance: Instance) -> Array:
    formula, matrix, unit = instance.constraints, instance.matrix, 10**instance.units.places
    total = formula.soft_weight + (matrix.factor * exact_sum(abs(matrix.triangle)) if matrix else 0)
    floats = jnp.finfo(jnp.result_type(float))
    if Fraction(total, unit) >= float(floats.max):
        raise ValueError(
            f"the weights add up to more than {floats.dtype} holds; "
            "use fewer priorities, or turn on jax_enable_x64"
        )
    return np.where(formula.hard, total / unit + 1, (formula.weights.astype(object) / unit)).astype(
        float
    )


def _approximated(instance: Instance, constraints: Indexed) -> Array:
    """Beside other terms, a product of literals is taken as independent of them."""
    formula = instance.constraints
    has_product = row_sums(abs(formula.literals) > instance.num_variables, formula.starts) > 0
    terms = formula.lengths + np.bincount(instance.guards.rows, minlength=len(formula))
    return np.union1d(constraints.approximated(), np.flatnonzero(has_product & (terms > 1)))
