"""Annealing sweeps on bounded sums, with a weight for each constraint in each lane.

Dense sums leave `flip` a few thousand moves a second, since every move changes every score.
Here no scores are kept: sixteen lanes work out one variable's move at once, from the sums alone.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ....forms._formula import Formula, Kind
from ....native._arrays import Array, row_sums
from ....native._kernel import inline, kernel
from ....native._random import random_below, random_state
from ....native._slices import Slice, Slices, preparation, slice_work
from ....native._vector import (
    LANES,
    Vector,
    aligned_zeros,
    clip,
    flush_denormals,
    lanes_less,
    load,
    splat,
    store,
    where_less,
    window,
)
from ..._cooling import Pace
from ..._engine import Context
from ..._lanes import Lanes, descent_weights, offer_lanes

_SLICE_TERMS = 25_000_000
_NOISE_SIZE = 4096
_SWEEPS_PER_VARIABLE = 30
# A sum is pushed this many typical coefficients past its bound, which leaves others room to move.
_MARGIN = 0.3


class _Tactics(NamedTuple):
    hot: float
    cold: float
    hard_step: float
    soft_step: float
    """What a violated constraint gains in a sweep, in units of its own weight."""
    memory: float
    """How much of those gains is left a sweep later."""


_PLAIN = _Tactics(hot=0.3, cold=0.09, hard_step=0.3, soft_step=0.0, memory=0.95)
_REPERTOIRE = (
    _Tactics(hot=0.5, cold=0.2, hard_step=1.0, soft_step=0.0, memory=0.99),
    _Tactics(hot=0.25, cold=0.15, hard_step=0.3, soft_step=0.3, memory=0.9),
    _PLAIN,
)


class _Sums(NamedTuple):
    """One row for each bound of each constraint, as: the sum of its terms is at least a floor."""

    starts: Array  # [variable + 1]
    rows: Array  # [term]
    changes: Array  # [term]: what the sum gains when the variable turns true
    shortfalls: Array  # [row]: floor and margin less the sum, when every variable is false
    margins: Array
    own_weights: Array  # for each unit of shortfall
    costs: Array  # 0 for a hard row


class _Lanes(NamedTuple):
    """Flat arrays of vectors."""

    points: Array  # [variable]: 1 for false, -1 for true
    shortfalls: Array  # [row]
    weights: Array  # [row]
    boosts: Array  # [row]
    pressure: Array  # what the soft rows' weights are multiplied by
    best_points: Array
    best_costs: Array


def _sums_of(formula: Formula) -> _Sums:
    (lower, upper), totals = formula.bounds(), row_sums(formula.all_coefficients(), formula.starts)
    from_below, from_above = np.flatnonzero(lower > 0), np.flatnonzero(upper < totals)
    chosen = np.concatenate([from_below, from_above])
    sides = formula.take(chosen)
    owners, values = sides.owners(), sides.all_coefficients()
    signs = np.sign(sides.literals) * np.where(owners < len(from_below), 1, -1)
    floors = np.concatenate([lower[from_below], (totals - upper)[from_above]])
    units = np.sqrt(np.bincount(owners, values.astype(float) ** 2) / sides.lengths)
    margins = np.floor(_MARGIN * units)
    starts, order = sides.occurrences()
    starts = starts[1:]
    floats = (
        (values * signs)[order],
        floors + margins - row_sums(values * (signs < 0), sides.starts),
        margins,
        descent_weights(formula)[chosen] / units,
        formula.search_weights[chosen],
    )
    return _Sums(
        starts.astype(np.uint32),
        owners[order].astype(np.uint32),
        *(a.astype(np.float32) for a in floats),
    )


def search(context: Context[Formula]) -> Slices:
    size, random, sums = context.form.num_variables, context.random, _sums_of(context.form)
    rows, state = len(sums.costs), random_state(random)
    lanes = _Lanes(
        *(aligned_zeros(count * LANES) for count in (size, rows, rows, rows, 1, size, 1))
    )
    yield preparation(len(sums.rows))
    work = len(sums.rows) + 2 * rows + 2 * size
    terms_per_slice = slice_work(_SLICE_TERMS, LANES * (rows + size) + len(sums.rows))
    pace = Pace(context.shared, 100, _SWEEPS_PER_VARIABLE * size, terms_per_slice // work)
    # Rising weights find feasible points, but they only distort an objective made of clauses.
    plain = not context.form.num_hard and context.form.kinds_present == {Kind.CLAUSE}
    for tactics in itertools.cycle([_PLAIN] if plain else _REPERTOIRE):
        lanes.points[:] = random.choice((-1, 1), len(lanes.points))
        lanes.pressure[:] = 1
        lanes.best_costs[:] = np.inf
        _restart(sums, lanes)
        for first, last, steps in pace.run():
            hot, cold = (
                tactics.hot + (tactics.cold - tactics.hot) * part for part in (first, last)
            )
            noise = random.standard_exponential(_NOISE_SIZE + LANES, np.float32)
            taken = _sweep(sums, lanes, tactics._replace(hot=hot, cold=cold), steps, noise, state)
            points, costs = lanes.best_points.reshape(-1, LANES), lanes.best_costs
            offer_lanes(context, Lanes(points, np.isinf(costs), costs), polished=int(last == 1))
            yield Slice(taken * work / terms_per_slice, 1, taken * LANES)
            if not lanes.best_costs.all():
                break
        pace.lengthen()


@kernel
def _restart(sums: _Sums, lanes: _Lanes) -> None:
    for row in range(len(sums.costs)):
        store(lanes.shortfalls, row, splat(sums.shortfalls[row]))
        store(lanes.weights, row, splat(sums.own_weights[row]))
        store(lanes.boosts, row, splat(0.0))
    for variable in range(len(sums.starts) - 1):
        _shift(sums, lanes, variable, where_less(load(lanes.points, variable), 0.0, 1.0, 0.0))


@inline
def _shift(sums: _Sums, lanes: _Lanes, variable: int, rise: Vector) -> None:
    for term in range(sums.starts[variable], sums.starts[variable + 1]):
        store(
            lanes.shortfalls,
            sums.rows[term],
            load(lanes.shortfalls, sums.rows[term]) - sums.changes[term] * rise,
        )


@inline
def _reweigh(sums: _Sums, lanes: _Lanes, tactics: _Tactics) -> None:
    """Raise the weights of what is violated, and keep each lane's best feasible point."""
    broken, cost, pressure = splat(0.0), splat(0.0), load(lanes.pressure, 0)
    for row in range(len(sums.costs)):
        violated = where_less(sums.margins[row], load(lanes.shortfalls, row), 1.0, 0.0)
        is_soft = sums.costs[row] > 0
        boost = (
            tactics.memory * load(lanes.boosts, row)
            + (tactics.soft_step if is_soft else tactics.hard_step) * violated
        )
        store(lanes.boosts, row, boost)
        store(
            lanes.weights,
            row,
            sums.own_weights[row] * (1.0 + boost) * (pressure if is_soft else splat(1.0)),
        )
        cost += sums.costs[row] * violated
        broken += violated * (0.0 if is_soft else 1.0)
    store(lanes.pressure, 0, clip(pressure * where_less(0.0, broken, 0.995, 1.05), 0.02, 1.0))
    cost, record = where_less(0.0, broken, np.inf, cost), load(lanes.best_costs, 0)
    if lanes_less(cost, record):
        store(lanes.best_costs, 0, where_less(cost, record, cost, record))
        for variable in range(len(sums.starts) - 1):
            store(
                lanes.best_points,
                variable,
                where_less(
                    cost, record, load(lanes.points, variable), load(lanes.best_points, variable)
                ),
            )


@kernel
def _sweep(
    sums: _Sums, lanes: _Lanes, tactics: _Tactics, sweeps: int, noise: Array, random: Array
) -> int:
    """Make Metropolis sweeps from `hot` to `cold`. Stop at cost 0, and return their number."""
    flushing, number = flush_denormals(True), 0
    while number < sweeps and not lanes_less(load(lanes.best_costs, 0), 0.5):
        number += 1
        temperature = tactics.hot + (tactics.cold - tactics.hot) * number / sweeps
        place = random_below(random, _NOISE_SIZE)
        for variable in range(len(sums.starts) - 1):
            point, rise = load(lanes.points, variable), splat(0.0)
            for term in range(sums.starts[variable], sums.starts[variable + 1]):
                before = load(lanes.shortfalls, sums.rows[term])
                after = before - sums.changes[term] * point
                rise += load(lanes.weights, sums.rows[term]) * (
                    where_less(0.0, after, after, 0.0) - where_less(0.0, before, before, 0.0)
                )
            place = (place + 37) & (_NOISE_SIZE - 1)
            # A move that changes nothing is taken only now and then, or all of them would march in
            # step.
            allowance = temperature * (window(noise, place) - 0.2)
            if lanes_less(rise, allowance):
                moved = where_less(rise, allowance, point, 0.0)
                store(lanes.points, variable, point - 2.0 * moved)
                _shift(sums, lanes, variable, moved)
        _reweigh(sums, lanes, tactics)
    flush_denormals(flushing)
    return number
