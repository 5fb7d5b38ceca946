"""What happens between descents. Both back ends run these, with `xp` as NumPy or jax.numpy."""

from typing import Any, NamedTuple

import numpy as np

from ...problem._arrays import Array
from ...problem._formula import Formula
from .._engine import Context
from .._lanes import descent_weights

RANDOM, ORIGINAL, FLIPPED = range(3)

MOST_HALVINGS = 15
LONGEST_STEP = 1024.0
SETTLED = 1e-5
"""A lane has converged when its squared move is below this, or this times the step if less."""
ROUNDING = 1e-6
"""The relative error that the test of a step forgives, since values are float32."""

_LEAST_WEIGHT = 1e-6
_MOST_WEIGHT = 1e9


class Settings(NamedTuple):
    """A descent's options with every `auto` resolved. Hashable, for JAX to compile on."""

    optimizer: str
    iterations: int
    step_size: float
    cycle: tuple[int, ...]
    weighting: str
    erwa_alpha: float
    growth_factor: float
    least_hard_scale: float
    most_hard_scale: float
    reach: float
    """How far outside the cube FISTA may look ahead. It helps, but long products overflow there."""


def settings_of(context: Context[Formula]) -> tuple[Settings, Array]:
    """Return the settings and the constraints' own weights."""
    formula, options = context.problem, context.options
    optimises = formula.num_hard < len(formula)
    weights = descent_weights(formula)
    threshold = min(float(weights.sum(where=~formula.hard)) + 1, _MOST_WEIGHT)
    cycle = options.rephase if options.rephase != "auto" else "RF" if optimises else "ROF"
    settings = Settings(
        options.optimizer,
        options.iterations,
        options.step_size,
        tuple("ROF".index(phase) for phase in cycle),
        options.weighting if options.weighting != "auto" else "fixed" if optimises else "erwa",
        options.erwa_alpha,
        options.growth_factor,
        threshold if options.hard_weight == "threshold" else 1.0,
        threshold,
        1 + min(2.0, 6 / int(formula.lengths.max())),
    )
    if options.length_weights:
        weights *= formula.lengths
    # The papers descend the Walsh expansion, which is twice the expected cost.
    return settings, 2 * weights


def rephased(xp: Any, phase: Any, points: Any, fresh: Any) -> Any:
    return xp.where(phase == RANDOM, fresh, xp.where(phase == FLIPPED, -points, points))


def seeded(xp: Any, fresh: Any, corner: Any, pull: Any) -> Any:
    """Pull random points `[variable, lane]` towards the incumbent's corner, which may be all 0."""
    return fresh + pull * (corner[:, None] - fresh * abs(corner)[:, None])


def seed_pulls(lanes: int) -> Array:
    """Every fourth lane starts near the incumbent, some nearer than others."""
    pulls = np.zeros(lanes, np.float32)
    pulls[::4] = np.linspace(0.5, 0.2, len(pulls[::4]))
    return pulls


def incumbent_corner(context: Context[Formula]) -> Array:
    best = context.board.best
    if best is None or not context.options.warm_start:
        return np.zeros(context.problem.num_variables, np.float32)
    return 1 - 2 * best.assignment.astype(np.float32)


def prefix_pins(context: Context[Formula], lanes: int) -> Array:
    """Return `[variable, lane]`: the value a prefix fixes, else 0. Without prefixes, no rows."""
    pins = np.zeros((context.problem.num_variables if context.prefixes else 0, lanes), np.float32)
    for lane in range(lanes if context.prefixes else 0):
        literals = np.array(context.prefixes[lane % len(context.prefixes)], np.int64)
        pins[abs(literals) - 1, lane] = -np.sign(literals)
    return pins


def erwa(xp: Any, weights: Any, own: Any, failures: Any, alpha: float) -> Any:
    """Move towards `own` times how many lanes fail each constraint, relative to the worst one."""
    share = failures / xp.maximum(failures.max(), 1)
    return xp.maximum((1 - alpha) * weights + alpha * own * share, _LEAST_WEIGHT * own)


def grown(xp: Any, weights: Any, own: Any, violated: Any, restart: Any, factor: float) -> Any:
    """GradSAT's Algorithm 6: each lane raises what it violates, until its next random start."""
    return xp.where(
        restart, own, xp.minimum(xp.where(violated, factor * weights, weights), _MOST_WEIGHT)
    )


def next_hard_scale(xp: Any, scale: Any, broken: Any, settings: Settings) -> Any:
    return xp.clip(
        scale * xp.where(broken > 0, 2, 0.8), settings.least_hard_scale, settings.most_hard_scale
    )
