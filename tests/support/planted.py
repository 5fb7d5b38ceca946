"""Formulas with a solution that is known."""

import numpy as np

import maxcls


def planted(size=40, count=60, seed=0):
    """Return clauses, XORs and bounds that a hidden assignment satisfies."""
    rng, problem = np.random.default_rng(seed), maxcls.Problem()
    hidden = rng.choice((-1, 1), size) * np.arange(1, size + 1)
    for _ in range(count):
        true = rng.choice(hidden, 6, replace=False)
        problem.add_at_least(true * [1, 1, 1, 1, -1, -1], 3)
        problem.add_clause(true[:3] * [-1, -1, 1])
    problem.add_xor(hidden[:3])
    return problem
