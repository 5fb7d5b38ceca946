"""What a run needs to know where the user gives points, or rules for the published loop."""

from typing import Any

import numpy as np

from ..engines._engine import UserView
from ..native._arrays import Array
from ..options._options import Options
from ..presolve._origins import HELPER, with_origins
from ..problem._instance import Instance
from ..problem._protocols import FrozenProblem


def points_in(initial: Any, problem: FrozenProblem) -> Array | None:
    """Return `[lane, variable]` if `initial` has points of the cube, and None if it is a model.

    A single row of zeros and ones is a model, even in floats.
    """
    if not isinstance(problem, Instance) or not (
        isinstance(initial, list | tuple) or hasattr(initial, "__array__")
    ):
        return None
    points, size = np.asarray(initial), problem.num_variables
    if points.dtype.kind != "f" or (points.ndim == 1 and np.isin(points, (0, 1)).all()):
        return None
    if points.ndim > 2 or points.shape[-1:] != (size,) or not points.size:
        raise ValueError(f"initial points have the shape (lanes, {size}), not {points.shape}")
    if not (abs(points) <= 1).all():
        raise ValueError("initial points lie between -1, which is true, and 1, which is false")
    return np.atleast_2d(points)


def starting_from(points: Array, options: Options) -> Options:
    if not options.selection.includes("cls"):
        raise ValueError("only the cls engine starts from fractional points")
    if options.lanes and options.lanes < len(points):
        raise ValueError(f"there are {len(points)} initial points, but only {options.lanes} lanes")
    return options.on_jax("fractional points")


def view_of(
    problem: FrozenProblem, assumed: list[Any], points: Array | None, options: Options
) -> UserView | None:
    if points is None and not options.has_own_rules:
        return None
    if not isinstance(problem, Instance):
        raise ValueError("functions as rephase and weighting need a Boolean problem")
    if problem.constraints.is_sparsely_numbered:
        raise ValueError("own points and rules need variables that are numbered without wide gaps")
    count = len(problem.constraints)
    origins = _origins(problem.assuming(assumed), count) if callable(options.weighting) else None
    return UserView(problem.num_variables, count, origins, points)


def _origins(problem: Instance, count: int) -> Array:
    """Return the constraint behind each row of the normal form, or `count` for none."""
    if problem.constraints.is_wide or problem.matrix:
        raise ValueError("a function as weighting takes no dense matrix, and no sum beyond 2^60")
    origins = with_origins(problem)[1]
    return np.where(origins == HELPER, count, np.minimum(origins, count))
