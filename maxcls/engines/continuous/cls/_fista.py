"""Projected FISTA on the CPU, over a cube or over simplices. `relax/_fista.py` explains it."""

import math
from typing import NamedTuple

import numpy as np

from ....native._arrays import Array
from ....native._kernel import inline
from ....native._vector import (
    LANES,
    Vector,
    aligned_zeros,
    clip,
    load,
    splat,
    store,
    where_bit,
    where_less,
)
from ....relax._fista import (
    AHEAD,
    CALM_GROWTH,
    CALM_ITERATIONS,
    FIRST_MOVE,
    FRESH,
    IDLE,
    LEAST_GRADIENT,
    LONGEST_STEP,
    MOST_HALVINGS,
    MOST_SHARPENINGS,
    ROUNDING,
    SETTLED,
    TRIAL,
)
from ....relax.cpu._relaxation import Weights
from ....relax.cpu._simplices import project_onto_simplices

_LANE = np.dtype(
    [(name, np.int64) for name in ("job", "phase", "iterations", "halvings", "calm")]
    + [("momentum", np.float64)]
)
NO_JOB = -1


class Batch(NamedTuple):
    """Job j is lane j % width of tile j // width. Its descent replaces its point."""

    points: Array  # [tile, row, lane]
    pins: Array  # [tile, row or none, lane]: the value that a prefix fixes, else 0
    weights: Array  # [tile, constraint or none, lane]
    hard_scales: Array  # [tile, lane]
    next_job: Array


class Descent(NamedTuple):
    """One tile at work. Arrays of points are [row, lane], and the rest are vectors."""

    probe: Array
    gradient: Array
    """At the probe, as is `value`."""
    points: Array
    ahead: Array
    slopes: Array
    """The gradient at the point ahead, as `level` is the value there."""
    pins: Array
    value: Array
    level: Array
    steps: Array
    inertia: Array
    moved: Array
    """The square of the distance from the point ahead to the trial."""
    promised: Array
    largest: Array
    lanes: Array
    first_slots: Array
    """Where each simplex starts. Empty for the cube."""
    reach: float
    most_iterations: int


def new_descent(batch: Batch, first_slots: Array, reach: float, iterations: int) -> Descent:
    _, rows, width = batch.points.shape
    lanes = np.zeros(width, _LANE)
    lanes["job"], lanes["phase"] = NO_JOB, IDLE
    arrays = {name: aligned_zeros(rows, width) for name in Descent._fields[:5]}
    vectors = {name: aligned_zeros(LANES) for name in Descent._fields[6:13]}
    return Descent(
        **arrays,
        **vectors,
        pins=aligned_zeros(batch.pins.shape[1], width),
        lanes=lanes,
        first_slots=first_slots,
        reach=reach,
        most_iterations=iterations,
    )


@inline
def turn_over(descent: Descent, batch: Batch, weights: Weights) -> int:
    """Hand in the lanes that are done, start them on the next jobs, and count those at work."""
    width, at_work = len(descent.lanes), 0
    for index in range(width):
        lane = descent.lanes[index]
        if lane.phase == IDLE and lane.job != NO_JOB:
            for row in range(len(descent.points)):
                value = min(max(descent.points[row, index], -1.0), 1.0)
                batch.points[lane.job // width, row, lane.job % width] = value
            lane.job, descent.steps[index] = NO_JOB, 0.0
        if lane.phase == IDLE and batch.next_job[0] < len(batch.points) * width:
            lane.job, lane.phase, lane.momentum = batch.next_job[0], FRESH, 1.0
            lane.iterations = lane.halvings = lane.calm = 0
            batch.next_job[0] += 1
            tile, place = lane.job // width, lane.job % width
            for row in range(len(descent.points)):
                descent.probe[row, index] = batch.points[tile, row, place]
            for row in range(len(descent.pins)):
                descent.pins[row, index] = batch.pins[tile, row, place]
            for row in range(len(weights.by_lane)):
                weights.by_lane[row, index] = batch.weights[tile, row, place]
            weights.hard_scale[index] = batch.hard_scales[tile, place]
        at_work += lane.phase != IDLE
    return at_work


@inline
def lanes_in(descent: Descent, phase: int) -> int:
    """Return them as bits."""
    bits = 0
    for index in range(len(descent.lanes)):
        bits |= (descent.lanes[index].phase == phase) << index
    return bits


@inline
def wants_gradient(descent: Descent) -> bool:
    """Return whether half the lanes need a gradient, which costs as much as two values."""
    balance = 0
    for lane in descent.lanes:
        balance += -1 if lane.phase == TRIAL else 0 if lane.phase == IDLE else 1
    return balance >= 0


@inline
def end_iteration(descent: Descent, index: int, was_shortened: bool) -> None:
    """Set a lane's inertia and next step, or find that it is done.

    A small move means convergence only if a longer step is too long, or moves no further.
    """
    lane = descent.lanes[index]
    following = (1.0 + math.sqrt(1.0 + 4.0 * lane.momentum**2)) / 2.0
    descent.inertia[index] = (lane.momentum - 1.0) / following
    lane.momentum = following
    lane.iterations += 1
    lane.halvings = 0
    lane.calm = lane.calm + 1 + was_shortened if descent.moved[index] < SETTLED else 0
    growth = CALM_GROWTH if lane.calm else 2.0
    descent.steps[index] = min(growth * descent.steps[index], LONGEST_STEP)
    is_done = lane.calm >= CALM_ITERATIONS or lane.iterations >= descent.most_iterations
    lane.phase = IDLE if is_done else AHEAD


@inline
def measure_largest(descent: Descent, gradient: Array) -> None:
    largest = splat(0.0)
    for row in range(len(gradient)):
        slope = load(gradient, row)
        largest = clip(where_less(slope, 0.0, 0.0 - slope, slope), largest, np.inf)
    store(descent.largest, 0, largest)


@inline
def advance(descent: Descent, has_gradient: bool) -> None:
    """Take in the evaluation at the probe, and set the next one."""
    if has_gradient and lanes_in(descent, FRESH):
        measure_largest(descent, descent.gradient)
    # The lanes whose probe becomes the point ahead, becomes their point, and is pushed outwards.
    sloped = arrived = sharpened = 0
    for index in range(len(descent.lanes)):
        lane, bit = descent.lanes[index], 1 << index
        if lane.phase == TRIAL:
            if descent.value[index] <= descent.promised[index] or lane.halvings == MOST_HALVINGS:
                arrived |= bit
                end_iteration(descent, index, lane.halvings > 0)
            else:
                lane.halvings += 1
                descent.steps[index] /= 2
        elif lane.phase == FRESH and has_gradient and descent.largest[index] < LEAST_GRADIENT:
            # A long product has underflowed. Nearer the corner that it rounds to, it will not.
            arrived |= bit
            sharpened |= bit
            lane.calm += 1
            lane.phase = IDLE if lane.calm > MOST_SHARPENINGS else FRESH
        elif lane.phase != IDLE and has_gradient:
            if lane.phase == FRESH:
                arrived |= bit
                descent.steps[index], lane.calm = FIRST_MOVE / descent.largest[index], 0
            sloped |= bit
            descent.level[index], lane.phase = descent.value[index], TRIAL

    trying = lanes_in(descent, TRIAL)
    steps = load(descent.steps, 0)
    inertia = load(descent.inertia, 0)
    for row in range(len(descent.points)):
        probe, point = load(descent.probe, row), load(descent.points, row)
        ahead = where_bit(sloped, probe, load(descent.ahead, row))
        slope = where_bit(sloped, load(descent.gradient, row), load(descent.slopes, row))
        onward = where_bit(sharpened, 2.0 * probe, probe + inertia * (probe - point))
        store(descent.ahead, row, ahead)
        store(descent.slopes, row, slope)
        store(descent.points, row, where_bit(arrived, probe, point))
        onward = where_bit(arrived, onward, probe)
        store(descent.probe, row, where_bit(trying, ahead - steps * slope, onward))
    _project(descent, lanes_in(descent, AHEAD))

    fall, moved = splat(0.0), splat(0.0)
    for row in range(len(descent.points)):
        move = load(descent.probe, row) - load(descent.ahead, row)
        fall += move * load(descent.slopes, row)
        moved += move * move
    level = load(descent.level, 0)
    slack = ROUNDING * where_less(level, 0.0, 0.0 - level, level)
    store(descent.moved, 0, moved)
    store(descent.promised, 0, level + slack + fall + moved / (2.0 * steps))


@inline
def pinned(descent: Descent, row: int, point: Vector) -> Vector:
    if not len(descent.pins):
        return point
    pin = load(descent.pins, row)
    return where_less(0.0, pin * pin, pin, point)


@inline
def _project(descent: Descent, looking_ahead: int) -> None:
    if len(descent.first_slots):
        project_onto_simplices(descent.first_slots, descent.probe, descent.probe)
        return
    reach = where_bit(looking_ahead, splat(descent.reach), splat(1.0))
    for row in range(len(descent.probe)):
        point = clip(load(descent.probe, row), 0.0 - reach, reach)
        store(descent.probe, row, pinned(descent, row, point))
