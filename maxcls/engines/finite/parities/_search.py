"""The `parities` engine."""

import itertools

import numpy as np

from ....forms._network import Network
from ....native._arrays import Array
from ....native._luby import luby
from ....native._slices import Slice, Slices
from ....structure._elimination import System, eliminate
from ..._engine import Context
from .._assignment import NO_COST, new_walk
from .._walk import PATIENCE, walk_from


def search(context: Context[Network]) -> Slices:
    """Solve the sums modulo 2 by elimination, and search only values of those parities."""
    network, rows = context.form, context.form.constraints
    chosen = np.flatnonzero(network.is_parity)
    # Hard sums go first and then the heaviest, so that what contradicts them is the least loss.
    chosen = chosen[np.lexsort((-rows["weight"][chosen], rows["weight"][chosen] > 0))]
    parities = network.take(chosen)
    system = yield from eliminate(
        np.repeat(np.arange(len(chosen), dtype=np.int32), np.diff(parities.terms.starts)),
        parities.terms.variables,
        parities.constraints["lower"] ^ parities.constraints["negated"],
        network.num_variables,
    )
    if not parities.constraints["weight"][system.contradictions].all():
        context.shared.refute()
        return
    involved = np.bincount(parities.terms.variables, minlength=network.num_variables) > 0
    walk = new_walk(network.take(np.flatnonzero(~network.is_parity)), context.random)
    owners = np.repeat(np.arange(network.num_variables), network.sizes)
    for attempt in itertools.count(1):
        odd = _random_solution(system, network.num_variables, context.random)
        barred = involved[owners] & (network.terms.pool[: len(owners)] % 2 != odd[owners])
        walk.barred_until[:] = barred * NO_COST
        keys = context.random.random(len(owners)) + barred
        start = np.lexsort((keys, owners))[network.first_slots[:-1]] - network.first_slots[:-1]
        yield from walk_from(context, walk, start, 4 * PATIENCE * luby(attempt))
        yield Slice(0.1)


def _random_solution(system: System, size: int, random: np.random.Generator) -> Array:
    pivoted = system.pivots >= 0
    bits = random.integers(2, size=64 * system.rows.shape[1], dtype=np.uint8)
    bits[system.pivots[pivoted]] = 0
    free_part = np.bitwise_count(
        system.rows & np.packbits(bits, bitorder="little").view(np.uint64)
    ).sum(axis=1)
    bits[system.pivots[pivoted]] = ((system.parities + free_part) % 2)[pivoted]
    return bits[:size]
