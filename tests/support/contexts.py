"""A context in which a continuous engine runs without a portfolio."""

from types import SimpleNamespace

import numpy as np

from maxcls.engines._engine import Context
from maxcls.options._options import make_options
from maxcls.presolve._rewrite import normalise


def context_of(problem, memory=1 << 30, **options):
    """`shared.suggested` gets each list of points that the engine leaves for polishing."""
    shared = SimpleNamespace(best=None, offer=lambda *_: None, suggested=[])
    shared.suggest = lambda *points: shared.suggested.append(points)
    shared.seconds_left = lambda: np.inf
    options = make_options({"lanes": 32, "rephase": "R", "weighting": "fixed"} | options)
    formula = normalise(problem._freeze().formula())
    return Context("cls", formula, options, shared, np.random.default_rng(0), memory)
