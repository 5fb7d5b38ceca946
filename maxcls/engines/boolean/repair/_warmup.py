"""The problems on which `repair` has its kernels compiled."""

from ..._engine import WarmUp
from ..._samples import sums_and_clauses
from ._walker import LEAST_STALL


def warm_ups() -> list[WarmUp]:
    return [WarmUp(sums_and_clauses(), slices=2 * LEAST_STALL)]
