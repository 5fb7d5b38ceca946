"""The problems on which `moves` has its kernels compiled."""

from ....csp import Model, circuit
from ..._engine import WarmUp


def warm_ups() -> list[WarmUp]:
    model = Model()
    successors = model.int_array(5, 0, 4)
    model.add(circuit(successors))
    model.minimize(successors[0])
    return [WarmUp(model, slices=1)]
