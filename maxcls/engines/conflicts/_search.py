"""The discrete engines on finite domains: min-conflicts, solved parities, and enumeration."""

import itertools
from collections.abc import Generator

import numpy as np

from ...problem._arrays import Array
from ...problem._network import Network
from ...problem._slices import Slice, Slices
from .._elimination import System, eliminate
from .._engine import Context, luby
from ._state import NO_COST, Walk, new_walk, restart
from ._walk import enumerate_all, search

_SLICE_WORK = 12_000_000
_PATIENCE = 10


def _run(
    context: Context[Network], walk: Walk, values: Array, patience: int
) -> Generator[Slice, None, None]:
    """Search from `values` until `patience` slices in a row bring no progress."""
    walk.values[:] = values
    restart(walk)
    counters = walk.counters[0]
    idle = 0
    record = NO_COST, NO_COST
    while idle < patience and counters["best_cost"]:
        steps = int(counters["steps"])
        work = int(counters["work"])
        before = int(counters["best_cost"])
        search(walk, work + _SLICE_WORK)
        best, cost = context.board.best, int(counters["best_cost"])
        if cost < before and (
            best is None
            or cost + context.problem.offset < best.cost
            or context.options.solutions > 1
        ):
            context.offer(walk.best.copy())
        state = cost, int(counters["violated"][0]) * (cost == NO_COST)
        idle = 0 if state < record else idle + 1
        record = min(state, record)
        yield Slice(
            (int(counters["work"]) - work) / _SLICE_WORK, steps=int(counters["steps"]) - steps
        )


def min_conflicts(context: Context[Network]) -> Slices:
    network, board = context.problem, context.board
    walk, polisher = new_walk(network, context.random), None
    for attempt in itertools.count(1):
        from_best = board.best is not None and attempt % 2 and board.best.cost > network.offset
        start = (
            board.best.assignment
            if board.best and from_best
            else context.random.integers(network.sizes)
        )
        for done in _run(context, walk, start, _PATIENCE * luby(attempt)):
            yield done
            if context.options.polish and (suggestion := board.take_suggestion()) is not None:
                polisher = polisher or new_walk(network, context.random)
                yield from itertools.islice(_run(context, polisher, suggestion, 1), 3)


def under_parities(context: Context[Network]) -> Slices:
    """Solve the sums modulo 2 by elimination, and search only values of those parities."""
    network, rows = context.problem, context.problem.constraints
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
        context.board.refute()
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
        yield from _run(context, walk, start, 4 * _PATIENCE * luby(attempt))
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


def exhaustive(context: Context[Network]) -> Slices:
    """Try every assignment, which proves the answer of a small problem."""
    walk, finished = new_walk(context.problem, context.random), False
    restart(walk)
    counters = walk.counters[0]
    while not finished:
        before = int(counters["best_cost"])
        finished = enumerate_all(walk, int(counters["work"]) + _SLICE_WORK)
        if counters["best_cost"] < before:
            context.offer(walk.best.copy())
        if finished and counters["best_cost"] == NO_COST:
            context.board.refute()
        elif finished:
            context.board.raise_lower_bound(int(counters["best_cost"]) + context.problem.offset)
        yield Slice()
