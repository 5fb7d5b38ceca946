"""Strategies that only look for models."""

import numpy as np

from ._oracle import Oracle, Steps


def first_model(oracle: Oracle) -> Steps[None]:
    yield from oracle.load("cadical195")
    if (yield from oracle.solve([])):
        oracle.take_model()
    else:
        oracle.report.refuted = True


def all_models(oracle: Oracle) -> Steps[None]:
    """Offer one model after another, each different from all before it."""
    yield from oracle.load("cadical195")
    found = False
    while (yield from oracle.solve([])):
        model = oracle.solver.get_model()[: oracle.formula.num_variables]
        oracle.report.assignments.append(np.array(model, np.int32) > 0)
        oracle.report.work += 0.01
        found = True
        if not model:
            break
        oracle.solver.add_clause([-literal for literal in model])
    oracle.report.exhausted, oracle.report.refuted = found, not found
