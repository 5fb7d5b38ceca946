"""The sampler."""

import secrets
import time
from itertools import cycle, islice
from typing import Any

import dimod
import numpy as np

from ..options._options import DECLARATIONS
from ..problem._problem import Problem
from ..search._result import Result, Status
from ..search._solve import solve
from ._constrained import ConstrainedModel

_OWN_PARAMETERS = ("num_reads", "time_limit", "initial_states", "config")


class MaxclsSampler(dimod.Sampler):
    """Minimises dimod's quadratic models. Its methods also take the options of `maxcls.solve`."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in (*_OWN_PARAMETERS, *DECLARATIONS)}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: Any,
        num_reads: int | None = 1,
        timeout: float | None = 1.0,
        seed: int | None = 0,
        *,
        time_limit: float | None = None,
        initial_states: Any = None,
        **options: Any,
    ) -> Any:
        """Return the best `num_reads` distinct samples that one run finds in `time_limit` seconds.

        `timeout` is another name for that limit. Samples repeat only if too few were found, and a
        run with no answer gives no row. The best row is no worse than any of `initial_states`.
        `seed=None` draws a seed, and `num_reads=None` is the number of initial states, or 1.
        """
        if not isinstance(bqm, dimod.BinaryQuadraticModel):
            raise _wrong_model("sample", bqm)
        began = time.monotonic()
        initial, count = _best_state(bqm, initial_states)
        reads = _reads(count if num_reads is None else num_reads)
        # A run for several answers goes on until it has them, so it cannot ask for more than exist.
        distinct = min(reads, 2 ** min(bqm.num_variables, reads.bit_length()))
        problem = Problem.from_qubo(bqm)
        seconds = timeout if time_limit is None else time_limit
        result = self._solve(problem, distinct, _left(seconds, began), seed, initial, options)
        low = -1 if bqm.vartype is dimod.SPIN else 0
        models = np.array(list(islice(cycle(result.solutions), reads)), np.int32)
        rows = np.where(models > 0, 1, low).astype(np.int8).reshape(len(models), bqm.num_variables)
        return dimod.SampleSet.from_samples_bqm(
            (rows, list(bqm.variables)), bqm, info=_info(result)
        )

    def sample_cqm(
        self,
        cqm: Any,
        time_limit: float | None = 5.0,
        *,
        num_reads: int | None = 1,
        seed: int | None = 0,
        **options: Any,
    ) -> Any:
        """Return up to `num_reads` distinct feasible samples of a `ConstrainedQuadraticModel`.

        Variables are binary, spins or bounded integers, and constraints may be soft.
        """
        if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
            raise _wrong_model("sample_cqm", cqm)
        began = time.monotonic()
        seconds = options.pop("timeout", time_limit)
        reads = _reads(1 if num_reads is None else num_reads)
        for is_lenient in (False, True):
            model = ConstrainedModel(cqm, is_lenient)
            result = self._solve(model.problem, reads, _left(seconds, began), seed, None, options)
            if result.status != Status.UNSATISFIABLE or not model.is_stricter_than_dimod:
                break
        distinct = list(dict.fromkeys(map(model.values, result.solutions)))
        rows = np.array(distinct, np.int64).reshape(len(distinct), len(cqm.variables))
        samples = dimod.SampleSet.from_samples_cqm((rows, list(cqm.variables)), cqm)
        samples.info.update(_info(result))
        return samples

    def _solve(
        self,
        problem: Problem,
        solutions: int,
        seconds: float | None,
        seed: int | None,
        initial: dict[Any, int] | None,
        options: dict[str, Any],
    ) -> Result:
        settings = self.remove_unknown_kwargs(**options) | {"solutions": solutions}
        seed = secrets.randbits(32) if seed is None else seed
        return solve(problem, timeout=seconds, seed=seed, initial=initial, **settings)


def _wrong_model(method: str, given: Any) -> TypeError:
    return TypeError(
        f"{method} cannot take a {type(given).__name__}; pass a BinaryQuadraticModel to sample, "
        "a ConstrainedQuadraticModel to sample_cqm, and dicts to sample_qubo or sample_ising"
    )


def _reads(number: int) -> int:
    if number < 1:
        raise ValueError(f"num_reads must be at least 1, not {number}")
    return int(number)


def _left(seconds: float | None, began: float) -> float | None:
    """Translating the model counts, but never leaves the search less than half of the time."""
    return seconds and max(seconds - (time.monotonic() - began), seconds / 2)


def _best_state(bqm: Any, states: Any) -> tuple[dict[Any, int] | None, int]:
    """Return the state with the lowest energy, as bits or spins, and the number of states."""
    if states is None:
        return None, 1
    rows, labels = dimod.as_samples(states)
    if set(labels) != set(bqm.variables):
        raise ValueError("initial_states must give a value to each variable of the model")
    if not len(rows):
        return None, 1
    rows = np.where(rows > 0, 1, -1 if bqm.vartype is dimod.SPIN else 0)
    best = rows[np.argmin(bqm.energies((rows, labels)))]
    return dict(zip(labels, best.tolist(), strict=True)), len(rows)


def _info(result: Result) -> dict[str, Any]:
    return {
        "proved_optimal": result.status == Status.OPTIMUM,
        "proved_infeasible": result.status == Status.UNSATISFIABLE,
    }
