"""The problems on which `schedule` has its kernels compiled."""

from ....csp import Model, cumulative
from ..._engine import WarmUp


def warm_ups() -> list[WarmUp]:
    model = Model()
    starts = model.int_array(3, 0, 9)
    model.add(cumulative(starts, 2, 1, 1))
    model.minimize(starts.sum())
    return [WarmUp(model, slices=1)]
