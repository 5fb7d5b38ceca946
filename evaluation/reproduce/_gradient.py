"""Times one gradient on each back end, beside the published formulations.

Run as `python -m maxcls.evaluation.reproduce._gradient FILE...`:
it pins itself to one core, turns on
64-bit JAX for the baseline, and prints microseconds for each point as JSON.
"""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

if __name__ == "__main__" and hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

import jax
import jax.numpy as jnp
import numpy as np

import maxcls
from maxcls import relax
from maxcls.forms._formula import Formula, Kind
from maxcls.presolve._rewrite import normalise
from maxcls.problem._instance import Instance
from maxcls.relax.cpu._relaxation import CpuRelaxation
from maxcls.relax.jax._relaxation import JaxRelaxation

from ..peers._explicit import Gradient, explicit_gradient, groups_of, walsh_coefficients
from ..scoring._items import read_boolean

_LANES = 32
_REPEATS, _SECONDS_EACH = 7, 0.03
_MOST_EXPLICIT_LITERALS = 30_000


def papers_gradient(formula: Formula) -> Gradient:
    """FastFourierSAT: products of (w^j + x) in complex128, or plain products if they do."""
    groups = groups_of(formula)

    def objective(point: jax.Array) -> Any:
        total: Any = 0.0
        for kind, literals, violated in groups:
            x = np.sign(literals).astype(np.float32) * point[abs(literals) - 1]
            k = literals.shape[1]
            if kind == Kind.XOR:
                total += x.prod(axis=1).sum() / 2
            elif kind == Kind.CLAUSE:
                total += ((1 + x) / 2).prod(axis=1).sum()
            else:
                roots = np.exp(2j * np.pi * np.arange(k + 1) / (k + 1))
                weights = np.fft.fft(walsh_coefficients(violated)[::-1]) / (k + 1)
                factors = roots[None, None, :] + x[:, :, None].astype(jnp.complex128)
                total += (factors.prod(axis=1) @ weights).real.sum()
        return total

    compiled = jax.jit(jax.vmap(jax.grad(objective)))
    return lambda points: np.asarray(compiled(points.T)).T


def public_gradient(formula: Formula) -> Gradient:
    """As a user takes it: of one point, mapped over the others, with every weight 1."""
    objective = relax.Objective(maxcls.Problem._of(Instance(formula)))
    weights = jnp.ones(len(formula), jnp.float32)
    gradient = jax.grad(lambda x, objective, weights: objective(x, weights))
    compiled = jax.jit(jax.vmap(gradient, (0, None, None)))
    return lambda points: np.asarray(compiled(points.T, objective, weights)).T


def methods(formula: Formula) -> dict[str, tuple[Gradient, int]]:
    """Return each way to the gradient, with the number of points that it is timed on."""

    def of(relaxation: Any) -> tuple[Gradient, int]:
        weights = np.ones(len(formula), np.float32)
        return lambda points: relaxation.value_and_gradient(points, weights)[1], _LANES

    found = {
        "baseline": (papers_gradient(formula), _LANES),
        "jax": of(JaxRelaxation(formula)),
        "cpu": of(CpuRelaxation(formula)),
    }
    found["jax.grad"] = public_gradient(formula), _LANES
    found["diagram"] = of(CpuRelaxation(formula, diagrams_only=True))
    if len(formula.literals) <= _MOST_EXPLICIT_LITERALS:
        found["explicit"] = explicit_gradient(formula), 1
    return found


def _microseconds(problem: maxcls.Problem) -> dict[str, float]:
    formula = normalise(problem._freeze().formula())
    points = (
        np.random.default_rng(0).uniform(-1, 1, (formula.num_variables, _LANES)).astype(np.float32)
    )
    ways = methods(formula)
    reference = ways["baseline"][0](points)
    for name, (gradient, lanes) in ways.items():
        if not np.allclose(gradient(points[:, :lanes]), reference[:, :lanes], atol=1e-3):
            raise AssertionError(f"the {name} gradient differs from the baseline's")
    samples: dict[str, list[float]] = {name: [] for name in ways}
    # In turns, so that a noisy moment does not fall on one method alone.
    for _ in range(_REPEATS):
        for name, (gradient, lanes) in ways.items():
            # JAX frees its buffers on a thread after the call returns, at the next method's cost.
            time.sleep(_SECONDS_EACH)
            began, calls = time.perf_counter(), 0
            while (elapsed := time.perf_counter() - began) < _SECONDS_EACH:
                gradient(points[:, :lanes])
                calls += 1
            samples[name].append(1e6 * elapsed / calls / lanes)
    return {name: float(np.median(times)) for name, times in samples.items()}


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    print(json.dumps({Path(path).stem: _microseconds(read_boolean(path)) for path in sys.argv[1:]}))
