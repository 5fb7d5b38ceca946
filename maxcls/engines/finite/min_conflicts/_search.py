"""The `min_conflicts` engine: restarts of the walk, and polishing of suggested points."""

import itertools

from ....forms._network import Network
from ....native._luby import luby
from ....native._slices import Slices
from ..._engine import Context
from .._assignment import new_walk
from .._walk import PATIENCE, walk_from


def search(context: Context[Network]) -> Slices:
    network, shared = context.form, context.shared
    walk, polisher = new_walk(network, context.random), None
    for attempt in itertools.count(1):
        from_best = shared.best is not None and attempt % 2 and shared.best.cost > network.offset
        start = (
            shared.best.assignment
            if shared.best and from_best
            else context.random.integers(network.sizes)
        )
        for done in walk_from(context, walk, start, PATIENCE * luby(attempt)):
            yield done
            if context.options.polish and (suggestion := shared.take_suggestion()) is not None:
                polisher = polisher or new_walk(network, context.random)
                yield from itertools.islice(walk_from(context, polisher, suggestion, 1), 3)
