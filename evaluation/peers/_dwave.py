"""dwave-samplers on a QUBO: annealing for half the time, then tabu search from there."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

from maxcls.native._arrays import Array

_TIMING_SWEEPS = 20
_ANNEALING_PART, _TABU_PART = 0.5, 0.85


def annealing_then_tabu(
    model: Any, seconds_left: Callable[[], float], seed: int
) -> Iterator[Array]:
    """Yield the bits of each stage's answer. The model's variables are numbered from 0."""
    annealer = SimulatedAnnealingSampler()
    samples = annealer.sample(model, num_sweeps=_TIMING_SWEEPS, seed=seed)
    yield _bits(samples)
    seconds_per_sweep = samples.info["timing"]["sampling_ns"] / 1e9 / _TIMING_SWEEPS
    sweeps = max(int(_ANNEALING_PART * seconds_left() / seconds_per_sweep), 1)
    betas = samples.info["beta_range"]
    samples = annealer.sample(model, num_sweeps=sweeps, seed=seed, beta_range=betas)
    yield _bits(samples)
    milliseconds = max(int(1000 * _TABU_PART * seconds_left()), 1)
    yield _bits(
        TabuSampler().sample(model, initial_states=samples, seed=seed, timeout=milliseconds)
    )


def _bits(samples: Any) -> Array:
    return samples.record.sample[0][np.argsort(list(samples.variables))] > 0
