"""The `min_conflicts` engine: restarts of the walk, and polishing of suggested points."""

import itertools

from ....forms._network import Network
from ....native._luby import luby
from ....native._slices import Slices
from ..._engine import Context
from ..._polishing import Polishing
from .._assignment import new_walk
from .._walk import PATIENCE, walk_from

_POLISH_SLICES = 3


def search(context: Context[Network]) -> Slices:
    network, shared = context.form, context.shared
    walk, polisher = new_walk(network, context.random), None
    polishing = Polishing(context)
    for attempt in itertools.count(1):
        from_best = shared.best is not None and attempt % 2 and shared.best.cost > network.offset
        start = (
            shared.best.assignment
            if shared.best and from_best
            else context.random.integers(network.sizes)
        )
        for done in walk_from(context, walk, start, PATIENCE * luby(attempt)):
            yield done
            if (suggestion := polishing.next_point(done.work)) is not None:
                polisher = polisher or new_walk(network, context.random)
                polish = walk_from(context, polisher, suggestion, 1)
                yield from polishing.counted(itertools.islice(polish, _POLISH_SLICES))
