"""Projection onto probability simplices, on a tile of lanes."""

import numpy as np

from ...native._arrays import Array
from ...native._kernel import kernel
from ...native._vector import clip, lanes_less, load, splat, store, where_less


@kernel
def project_onto_simplices(first_slots: Array, points: Array, projected: Array) -> None:
    """The nearest point of a simplex is max(p - shift, 0), with Michelot's shift."""
    for variable in range(len(first_slots) - 1):
        shift, active = splat(-np.inf), splat(np.inf)
        while True:
            total, count = splat(-1.0), splat(0.0)
            for slot in range(first_slots[variable], first_slots[variable + 1]):
                total += where_less(shift, load(points, slot), load(points, slot), 0.0)
                count += where_less(shift, load(points, slot), 1.0, 0.0)
            if not lanes_less(count, active):
                break
            shift, active = clip(total / clip(count, 1.0, np.inf), shift, np.inf), count
        for slot in range(first_slots[variable], first_slots[variable + 1]):
            store(projected, slot, clip(load(points, slot) - shift, 0.0, 1.0))
