"""The `anneal` engine on any formula: the relaxation's gradient, inertia, and a fading pull.

Where a run has come a part t of its way, a step is
    y += dt * (-(1 - t) x - gain * gradient(sign(x))),  x += dt * y,
and a variable that hits a wall of the cube stops there. Short runs tune the step first.
"""

import math
from collections.abc import Generator
from typing import Any, NamedTuple, Protocol

import numpy as np

from ....forms._formula import Formula, Kind
from ....native._arrays import Array
from ....native._slices import Slice, Slices, preparing
from ....native._steps import Steps
from ....structure._spectrum import Spectrum, spectrum_of
from ..._cooling import Pace, Stretch
from ..._engine import Context
from ..._lanes import SLICE_WORK, Lanes, offer_lanes

_TRIAL_STEPS = 60
_LANCZOS_STEPS = 8
_OPERATIONS_PER_ENTRY = 12
_STEPS_PER_VARIABLE = 30
# Tuning gets at most this part of the time, and this many trials between two longer runs.
_TUNING_SHARE, _TRIALS = 0.08, 8


class Motion(NamedTuple):
    """All that a back end needs for a step."""

    dt: float
    gain: float
    relief: float
    """The part of the force along the stiffest direction that is left out."""
    sharpness: float
    """The gradient is taken at `clip(sharpness * x)`: at x for 1, at its sign if large."""
    hard_scale: float


class Swarm(Protocol):
    """A batch of points with momenta, on one back end."""

    work: int
    """Vector operations in a step."""
    steps_per_call: int
    """A stretch is rounded up to whole calls."""
    lanes: int
    polished: int
    """The lanes that are passed on to the discrete engines after a run."""

    def gradient(self, points: Array) -> Array:
        """Return the gradient at a few points `[variable, lane]`."""

    def restart(self, direction: Array) -> None: ...

    def advance(self, motion: Motion, stretch: Stretch) -> None: ...

    def rounded(self) -> Lanes:
        """Return all the lanes, or from a device the best."""


class _Tuning(NamedTuple):
    """Relative to what the instance's own scales suggest."""

    gain: float = 1.0
    dt: float = 1.0
    sharpness: float = 1e3
    hard_scale: float = 1.0
    relieved: bool = False


def anneal(context: Context[Any], swarm: Swarm) -> Slices:
    formula, shared = context.form if isinstance(context.form, Formula) else None, context.shared
    size, shortest = context.form.num_variables, max(_TRIAL_STEPS, swarm.steps_per_call)
    per_slice = max(SLICE_WORK // swarm.work // swarm.steps_per_call, 1) * swarm.steps_per_call
    is_partial = formula is not None and 0 < formula.num_hard < len(formula)
    scale, spectrum = yield from preparing(_measure(swarm, size, context.random))

    def run(tuning: _Tuning, pace: Pace) -> Generator[Slice, None, tuple[float, float]]:
        """Return the mean number of broken constraints and the mean cost."""
        motion = _motion(tuning, scale, spectrum)
        swarm.restart(spectrum.direction)
        for stretch in pace.run():
            swarm.advance(motion, stretch)
            # A last run ends near the deadline, when another turn may never come.
            if stretch.last == 1:
                offer_lanes(context, ends := swarm.rounded(), swarm.polished)
            yield Slice(
                stretch.steps * swarm.work / SLICE_WORK,
                1,
                stretch.steps * swarm.lanes,
            )
        return float(ends.broken.mean()), float(ends.costs.mean())

    # At a corner, a bound that is off by two or more has no gradient.
    has_bounds = formula is not None and max(formula.kinds_present) >= Kind.COUNT
    tuning = _Tuning(sharpness=1.0 if has_bounds else 1e3)
    pace = Pace(shared, shortest, _STEPS_PER_VARIABLE * size, per_slice)
    while True:
        trial_steps = max(shortest, pace.steps // 20)
        trial, began = Pace(shared, trial_steps, trial_steps, per_slice), shared.seconds_left()
        outcome = yield from run(tuning, trial)
        for _ in range(_TRIALS):
            if shared.seconds_left() < (1 - _TUNING_SHARE) * began:
                break
            candidate = _varied(tuning, is_partial, spectrum, context.random)
            if (attempt := (yield from run(candidate, trial))) < outcome:
                tuning, outcome = candidate, attempt
        pace.lengthen(trial)
        yield from run(tuning, pace)


def _measure(swarm: Swarm, size: int, random: np.random.Generator) -> Steps[tuple[float, Spectrum]]:
    """Return the typical force at a random corner, and the curvatures around the centre."""
    corners = random.choice(np.array([-1, 1], np.float32), (size, 2))
    forces = swarm.gradient(np.stack([corners[:, 0], 0.7 * corners[:, 1]], axis=1))
    reach = 0.1 * math.sqrt(size)

    def curvature(vector: Array) -> Array:
        step = min(reach, 0.5 / float(abs(vector).max()))
        ends = swarm.gradient(
            0.2 * corners[:, :1] + np.outer(vector, np.array([step, -step], np.float32))
        )
        return (ends[:, 0] - ends[:, 1]) / (2 * step)

    entries = swarm.work // _OPERATIONS_PER_ENTRY
    yield entries
    spectrum = yield from spectrum_of(curvature, size, random, _LANCZOS_STEPS, entries)
    return max(float(np.sqrt((forces**2).mean(axis=0)).max()), 1e-12), spectrum


def _motion(tuning: _Tuning, scale: float, spectrum: Spectrum) -> Motion:
    """Return a step, and a relief along the stiffest direction, that keep the motion stable."""
    gain = 0.5 * tuning.gain / scale
    bulk = max(spectrum.second, -spectrum.lowest, 1e-12)
    stiffest = bulk if tuning.relieved else max(spectrum.top, bulk)
    dt = tuning.dt * min(0.8, 1.1 / math.sqrt(gain * stiffest * tuning.hard_scale))
    return Motion(
        dt, gain, 1 - stiffest / max(spectrum.top, bulk), tuning.sharpness, tuning.hard_scale
    )


def _varied(
    tuning: _Tuning, is_partial: bool, spectrum: Spectrum, random: np.random.Generator
) -> _Tuning:
    candidates = [
        *(tuning._replace(gain=min(max(tuning.gain * factor, 0.05), 50)) for factor in (0.7, 1.5)),
        *(tuning._replace(dt=min(max(tuning.dt * factor, 0.1), 2)) for factor in (0.75, 1.25)),
        tuning._replace(sharpness=float(random.choice([1.0, 2.0, 1e3]))),
    ]
    if is_partial:
        candidates += [
            tuning._replace(hard_scale=min(max(tuning.hard_scale * f, 0.25), 1e3))
            for f in (0.6, 2, 4)
        ]
    if spectrum.top > 1.5 * spectrum.second:
        candidates.append(tuning._replace(relieved=not tuning.relieved))
    return candidates[random.integers(len(candidates))]
