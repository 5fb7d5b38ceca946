"""Large problems of four kinds, on which `auto` runs with and without a device."""

from collections.abc import Callable

import numpy as np

import maxcls


def _cut(scale: int) -> maxcls.Problem:
    """A random graph of degree 10."""
    size = 20_000 * scale
    ends = np.random.default_rng(0).integers(size, size=(5 * size, 2))
    return maxcls.Problem.from_graph([(u, v) for u, v in ends.tolist() if u != v])


def _soft(scale: int) -> maxcls.Problem:
    return maxcls.generators.ksat(variables=20_000 * scale)


def _cover(scale: int) -> maxcls.Problem:
    """A weighted set cover with too many entries for the simplex method."""
    random, problem = np.random.default_rng(0), maxcls.Problem(size := 50_000 * scale)
    problem.add_clauses(random.integers(1, size + 1, (size // 10, 250)))
    problem.add_clauses(-np.arange(1, size + 1)[:, None], random.integers(1, 101, size))
    return problem


def _encoding(scale: int) -> maxcls.Problem:
    """Jobs go to machines of a limited capacity. As WCNF, these counts are encoded."""
    random, jobs, machines = np.random.default_rng(0), 500, 25 * scale
    problem = maxcls.Problem(jobs * machines)
    choices = np.arange(1, jobs * machines + 1).reshape(jobs, machines)
    for job in choices.tolist():
        problem.add_exactly_one(job)
    for machine in choices.T.tolist():
        problem.add_at_most(machine, jobs // machines + 1)
    problem.add_clauses(-choices.reshape(-1, 1), random.integers(1, 101, choices.size))
    return problem


LARGE: dict[str, tuple[str, Callable[[int], maxcls.Problem]]] = {
    "cut": ("maxcut", _cut),
    "soft": ("wcnf", _soft),
    "cover": ("wcnf", _cover),
    "encoding": ("wcnf", _encoding),
}
"""The format of each, and what makes it at a scale."""
