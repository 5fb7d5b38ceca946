"""Update rules from other libraries, for the host."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from functools import lru_cache, partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from ....native._address_space import BLAS_BYTES, JAX_BYTES, SCIPY_BYTES, require_room
from ....native._arrays import Array
from ..._callbacks import in_steps
from ._own_pieces import checked_optimizer
from ._schedule import Settings

Oracle = Callable[[Array], tuple[Array, Array]]
"""The value [lane] and gradient of a tile of points [row, lane]."""
Objective = Callable[[Array], tuple[float, Array]]

# GradSAT has SLSQP and MMA from NLopt, and BFGS and conjugate gradients from Dlib. Dlib's Python
# package has neither, so SciPy's bounded relatives stand in.
_PORTFOLIO = ("mma", "lbfgsb", "slsqp", "tnc")
BOX_OPTIMIZERS = ("portfolio", *_PORTFOLIO)
# As in GradSAT, no descent stops because a gradient or a gain is small: long XORs make both tiny.
_TOLERANCE = 1e-40
_SCIPY_METHODS = {
    "lbfgsb": ("L-BFGS-B", "maxiter", ("ftol", "gtol")),
    "slsqp": ("SLSQP", "maxiter", ("ftol",)),
    "tnc": ("TNC", "maxfun", ("ftol", "gtol")),
}
# Points are float32, so a smaller move changes nothing.
_LEAST_MOVE = 1e-6
# SLSQP solves a dense subproblem in every iteration.
_MOST_DENSE_VARIABLES = 1_000
_KEPT_RULES = 32


@lru_cache(maxsize=_KEPT_RULES)
def optax_rule(given: Any, step_size: float) -> Any:
    """Return the same object for the same option, so that JAX compiles for it only once."""
    import optax

    if not isinstance(given, str):
        return checked_optimizer(given)
    if given == "momentum":
        return optax.sgd(step_size, momentum=0.9)
    return getattr(optax, given)(step_size)


@lru_cache(maxsize=_KEPT_RULES)
def _compiled_rule(name: Any, step_size: float) -> tuple[Any, Any]:
    require_room(JAX_BYTES * ("jax" not in sys.modules), "for Optax")
    import jax

    rule = optax_rule(name, step_size)
    return rule.init, jax.jit(rule.update)


def descend(
    settings: Settings,
    turn: int,
    oracle: Oracle,
    project: Callable[[Array], Array],
    points: Array,
    pins: Array,
) -> Iterator[float]:
    """Move `points` in place, yielding the gradients spent."""
    if settings.optimizer in BOX_OPTIMIZERS:
        yield from _side_by_side(settings, turn, oracle, points, pins)
        return
    init, update = _compiled_rule(settings.optimizer, settings.step_size)
    state = init(points)
    for _ in range(settings.iterations):
        change, state = update(oracle(points)[1].copy(), state, points.copy())
        points[:] = np.where(pins, pins, project(points + np.asarray(change)))
        yield 1


def _side_by_side(
    settings: Settings, turn: int, oracle: Oracle, points: Array, pins: Array
) -> Iterator[float]:
    """Run an optimiser in each lane, with one evaluation of the tile for all of them."""
    evaluated = list(oracle(points))

    def job(lane: int) -> Callable[[Callable[[], None]], None]:
        name = settings.optimizer
        name = _PORTFOLIO[(turn + lane) % len(_PORTFOLIO)] if name == "portfolio" else name
        return partial(_descend_one, name, settings.iterations, evaluated, points, pins, lane)

    lanes = points.shape[1]
    require_room(
        SCIPY_BYTES * ("scipy.optimize" not in sys.modules) + lanes * BLAS_BYTES, "for SciPy"
    )
    with ExitStack() as stack:
        running = [stack.enter_context(closing(in_steps(job(lane)))) for lane in range(lanes)]
        while running := [steps for steps in running if next(steps, False) is None]:
            evaluated[:] = oracle(points)
            yield 1


def _descend_one(
    name: str,
    iterations: int,
    evaluated: list[Array],
    points: Array,
    pins: Array,
    lane: int,
    pause: Callable[[], None],
) -> None:
    """Descend from one point, on the objective scaled so that its first gradient has size 1."""
    start, pin = points[:, lane].astype(float), pins[:, lane].astype(float)
    unit = float(abs(evaluated[1][:, lane]).max(initial=0)) or 1.0
    lowest, best = np.inf, start

    def objective(point: Array) -> tuple[float, Array]:
        nonlocal lowest, best
        points[:, lane] = point
        pause()
        values, gradient = evaluated
        if values[lane] < lowest:
            lowest, best = values[lane], points[:, lane].copy()
        return float(values[lane]) / unit, gradient[:, lane].astype(float) / unit

    if name == "slsqp" and len(points) > _MOST_DENSE_VARIABLES:
        name = "lbfgsb"
    if name in ("mma", "slsqp") and find_spec("nlopt"):
        minimise = _by_nlopt
    else:
        minimise, name = _by_scipy, "lbfgsb" if name == "mma" else name
    minimise(name, iterations, objective, start, np.where(pin, pin, -1), np.where(pin, pin, 1))
    points[:, lane] = best


def _by_scipy(
    name: str, iterations: int, objective: Objective, start: Array, low: Array, high: Array
) -> None:
    from scipy.optimize import Bounds, minimize

    method, limit, tolerances = _SCIPY_METHODS[name]
    options = {limit: iterations, **dict.fromkeys(tolerances, _TOLERANCE)}
    minimize(objective, start, method=method, jac=True, bounds=Bounds(low, high), options=options)


def _by_nlopt(
    name: str, iterations: int, objective: Objective, start: Array, low: Array, high: Array
) -> None:
    import nlopt

    def with_gradient(point: Array, gradient: Array) -> float:
        value, slopes = objective(point)
        if gradient.size:
            gradient[:] = slopes
        return value

    optimiser = nlopt.opt(nlopt.LD_MMA if name == "mma" else nlopt.LD_SLSQP, len(start))
    optimiser.set_min_objective(with_gradient)
    optimiser.set_lower_bounds(low)
    optimiser.set_upper_bounds(high)
    optimiser.set_maxeval(iterations)
    optimiser.set_ftol_abs(_TOLERANCE)
    optimiser.set_xtol_abs(_LEAST_MOVE)
    # Either says that float32 allows no further progress, and the best point is known anyway.
    with suppress(nlopt.RoundoffLimited, nlopt.runtime_error):
        optimiser.optimize(np.clip(start, low, high))
