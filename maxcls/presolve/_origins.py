"""Which constraint each row of a problem's normal form comes from."""

from dataclasses import replace

import numpy as np

from ..forms._formula import Formula
from ..native._arrays import Array
from ..problem._instance import Instance
from ._rewrite import normalise

HELPER = -1
"""The origin of a row that only defines a new variable."""


def with_origins(problem: Instance) -> tuple[Formula, Array]:
    """Return the rows of the normal form as hard ones, and their origins. A matrix is left out.

    A row keeps its weight on the way there, so the way is gone with numbers for weights.
    """
    rows = problem.constraints
    numbers = (np.arange(len(rows)) + 1) * (rows.hard | (rows.weights > 0))
    numbered = replace(rows, hard=np.zeros(len(rows), bool), weights=numbers)
    normal = normalise(replace(problem, constraints=numbered, matrix=None).formula())
    hard, weights = np.ones(len(normal), bool), np.zeros(len(normal), np.int64)
    return replace(normal, hard=hard, weights=weights, offset=0), normal.weights - 1
