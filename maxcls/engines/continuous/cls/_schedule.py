"""What happens between descents. Both back ends run these, with `xp` as NumPy or jax.numpy."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ....forms._formula import Formula
from ....forms._threshold import hard_weight_for
from ....native._arrays import Array
from ....relax._fista import reach_for
from ....relax._graph import Ising, fold
from ..._engine import Context
from ..._lanes import descent_weights

if TYPE_CHECKING:
    from ....options._options import Options

RANDOM, ORIGINAL, FLIPPED, SAME_START = range(4)
"""Where a round starts."""

_LEAST_WEIGHT = 1e-6
MOST_WEIGHT = 1e9


class Settings(NamedTuple):
    """A descent's options with every `auto` resolved. Hashable, for JAX to compile on."""

    optimizer: Any
    """A name, or an Optax transformation."""
    iterations: int
    step_size: float
    cycle: tuple[int, ...]
    weighting: str
    """`own` if the user's function sets the weights."""
    erwa_alpha: float
    growth_factor: float
    least_hard_scale: float
    most_hard_scale: float
    reach: float


def resolved(options: "Options", optimises: bool) -> Settings:
    cycle = options.rephase if isinstance(options.rephase, str) else "R"
    cycle = cycle if cycle != "auto" else "RF" if optimises else "ROF"
    weighting = options.weighting if isinstance(options.weighting, str) else "own"
    return Settings(
        optimizer=options.optimizer,
        iterations=options.iterations,
        step_size=options.step_size,
        cycle=tuple("ROFS".index(phase) for phase in cycle),
        weighting=weighting if weighting != "auto" else "fixed" if optimises else "erwa",
        erwa_alpha=options.erwa_alpha,
        growth_factor=options.growth_factor,
        least_hard_scale=1.0,
        most_hard_scale=1.0,
        reach=1.0,
    )


def settings_of(context: Context[Formula]) -> tuple[Settings, Array]:
    """Return the settings and the constraints' own weights."""
    formula, options = context.form, context.options
    weights = descent_weights(formula)
    threshold = min(hard_weight_for(float(weights.sum(where=~formula.hard))), MOST_WEIGHT)
    settings = resolved(options, formula.num_hard < len(formula))._replace(
        least_hard_scale=threshold if options.hard_weight == "threshold" else 1.0,
        most_hard_scale=threshold,
        reach=reach_for(int(formula.lengths.max())),
    )
    if options.length_weights:
        weights *= formula.lengths
    # The papers descend the Walsh expansion, which is twice the expected cost.
    return settings, 2 * weights


def is_on_form(context: Context[Formula], settings: Settings) -> bool:
    """Return whether the objective is one fixed quadratic form, and FISTA descends it."""
    formula, options = context.form, context.options
    is_fixed = settings.weighting == "fixed" and not formula.num_hard and not options.length_weights
    is_wanted = options.quadratic and not options.diagrams_only and settings.optimizer == "fista"
    return is_fixed and is_wanted and formula.lengths.max() <= 2


def quadratic_graph(context: Context[Formula], settings: Settings) -> Ising | None:
    if not is_on_form(context, settings):
        return None
    graph = fold(context.form)
    return graph._replace(couplings=graph.couplings / context.form.search_weights.mean())


def rephased(xp: Any, phase: Any, points: Any, fresh: Any) -> Any:
    return xp.where(phase == RANDOM, fresh, xp.where(phase == FLIPPED, -points, points))


def seeded(xp: Any, fresh: Any, corner: Any, pull: Any) -> Any:
    """Pull random points `[variable, lane]` towards the incumbent's corner, which may be all 0."""
    return fresh + pull[None] * (corner[:, None] - fresh * abs(corner)[:, None])


def seed_pulls(lanes: int) -> Array:
    """Return how far each lane's start is pulled to the incumbent: only every fourth is."""
    pulls = np.zeros(lanes, np.float32)
    pulls[::4] = np.linspace(0.5, 0.2, len(pulls[::4]))
    return pulls


def incumbent_corner(context: Context[Formula]) -> Array:
    best = context.shared.best
    if best is None or not context.options.warm_start:
        return np.zeros(context.form.num_variables, np.float32)
    return 1 - 2 * best.assignment.astype(np.float32)


def prefix_pins(context: Context[Any], size: int, lanes: int) -> Array:
    """Return `[variable, lane]`: the value a prefix fixes, else 0. Without prefixes, no rows."""
    pins = np.zeros((size if context.prefixes else 0, lanes), np.float32)
    if context.prefixes:
        for lane in range(lanes):
            literals = np.array(context.prefixes[lane % len(context.prefixes)], np.int64)
            pins[abs(literals) - 1, lane] = -np.sign(literals)
    return pins


def erwa(xp: Any, weights: Any, own: Any, failures: Any, alpha: Any) -> Any:
    """Move towards `own` times how many lanes fail each constraint, relative to the worst one."""
    share = failures / xp.maximum(failures.max(), 1)
    return xp.maximum((1 - alpha) * weights + alpha * own * share, _LEAST_WEIGHT * own)


def grown(xp: Any, weights: Any, own: Any, violated: Any, restart: Any, factor: float) -> Any:
    """GradSAT's Algorithm 6: each lane raises what it violates, until its next random start."""
    return xp.where(
        restart, own, xp.minimum(xp.where(violated, factor * weights, weights), MOST_WEIGHT)
    )


def next_hard_scale(xp: Any, scale: Any, broken: Any, settings: Settings) -> Any:
    return xp.clip(
        scale * xp.where(broken > 0, 2, 0.8), settings.least_hard_scale, settings.most_hard_scale
    )
