"""The extreme curvatures of a problem, from which the dynamics take their step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..native._address_space import BLAS_BYTES, require_room
from ..native._arrays import Array
from ..native._steps import Steps


class Spectrum(NamedTuple):
    lowest: float
    second: float
    top: float
    direction: Array
    """The unit vector with the top eigenvalue."""


def spectrum_of(
    multiply: Callable[[Array], Array],
    size: int,
    random: np.random.Generator,
    steps: int,
    product_entries: int,
) -> Steps[Spectrum]:
    """Estimate from a few Lanczos steps. SciPy's solver takes longer just to import."""
    basis: list[Array] = []
    images: list[Array] = []
    vector: Array = random.uniform(-1, 1.2, size).astype(np.float32)
    while len(basis) < min(steps, size) and (length := np.linalg.norm(vector)) > 1e-6:
        basis.append(vector / length)
        images.append(multiply(basis[-1]))
        vector = images[-1] / max(float(np.linalg.norm(images[-1])), 1e-30)
        for earlier in basis:
            vector -= (earlier * vector).sum() * earlier
        yield product_entries + size
    require_room(BLAS_BYTES, "for OpenBLAS")
    values, vectors = np.linalg.eigh([[(left * right).sum() for right in images] for left in basis])
    direction = sum(weight * member for weight, member in zip(vectors[:, -1], basis, strict=True))
    return Spectrum(
        float(values[0]),
        float(values[-2:][0]),
        float(values[-1]),
        np.asarray(direction, np.float32),
    )
