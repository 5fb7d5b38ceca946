"""The sampler."""

import secrets
from typing import Any

import dimod
import numpy as np

from ..problem._problem import Problem
from ..search._options import DECLARATIONS
from ..search._result import Status
from ..search._solve import solve


class MaxclsSampler(dimod.Sampler):
    """Minimises a binary quadratic model. `sample` takes the options of `maxcls.solve`."""

    @property
    def parameters(self) -> dict[str, list[str]]:
        return {name: [] for name in ("num_reads", "config", *DECLARATIONS)}

    @property
    def properties(self) -> dict[str, Any]:
        return {}

    def sample(
        self,
        bqm: Any,
        num_reads: int | None = 1,
        timeout: float | None = 1.0,
        seed: int | None = 0,
        **options: Any,
    ) -> Any:
        """Return the best sample of each of `num_reads` runs, which take `timeout` seconds each.

        A run that ends with no answer gives no row. `seed=None` draws a seed.
        """
        num_reads = 1 if num_reads is None else num_reads
        seed = secrets.randbits(32) if seed is None else seed
        if num_reads < 1:
            raise ValueError(f"num_reads must be at least 1, not {num_reads}")
        options = self.remove_unknown_kwargs(**options)
        labels = list(bqm.variables)
        if bqm.vartype is dimod.SPIN:
            problem = Problem.from_ising(dict(bqm.linear), dict(bqm.quadratic))
        else:
            problem = Problem.from_qubo(
                {(v, v): bias for v, bias in bqm.linear.items()} | dict(bqm.quadratic)
            )
        results = [
            solve(problem, timeout=timeout, seed=seed + read, **options)
            for read in range(num_reads)
        ]
        answers = [result.assignment for result in results if result.model is not None]
        rows = [[answer[label] for label in labels] for answer in answers]
        return dimod.SampleSet.from_samples_bqm(
            (np.array(rows, np.int8).reshape(len(rows), len(labels)), labels),
            bqm,
            info={"proved_optimal": any(result.status == Status.OPTIMUM for result in results)},
        )
