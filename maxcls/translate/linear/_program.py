"""A linear model as an integer program, in ranges that are as narrow as its rows make them."""

from typing import NamedTuple

import numpy as np

from ...csp._domain import LARGEST
from ...csp._frozen import FrozenModel
from ...csp._linear import NO_SIDE, LinearModel
from ...forms._program import Program, Relaxation
from ...native._arrays import Array, row_sums, starts_of
from ...presolve._ranges import Inequalities, Ranges, implied, inequalities_of, sufficient
from ...problem._errors import UnsupportedError


class Shifted(NamedTuple):
    """A `Reformulation`. A column is its variable less the lowest value."""

    form: Relaxation
    lows: Array
    deciding: None = None

    def lift(self, assignment: Array) -> Array:
        return assignment + self.lows

    def project(self, original: Array) -> Array:
        return np.clip(original - self.lows, 0, self.form.program.uppers)


def tightened(model: FrozenModel, keeps_models: bool) -> LinearModel:
    """Unless it `keeps_models`, a solution beyond the new ranges is no worse once it is clipped."""
    linear = model.linear
    assert linear is not None
    if linear.is_binary:
        # Presolve does this for a formula.
        return linear
    given = Ranges(linear.lows.astype(float), linear.highs.astype(float))
    ranges = implied(_inequalities(linear, model.constraints.hard[linear.conditions]), given)
    if not keeps_models:
        rows = _inequalities(linear, np.ones(len(linear.floors), bool))
        ranges = sufficient(rows, ranges, linear.costs * (1 if model.factor > 0 else -1))
    # A large end that has not moved may not have survived as a float.
    lows = np.where(ranges.lows > given.lows, ranges.lows.astype(np.int64), linear.lows)
    highs = np.where(ranges.highs < given.highs, ranges.highs.astype(np.int64), linear.highs)
    lows = np.minimum(lows, linear.highs)
    return linear._replace(lows=lows, highs=np.maximum(highs, lows))


def _inequalities(linear: LinearModel, is_chosen: Array) -> Inequalities:
    floors = np.where(is_chosen & (linear.floors > -NO_SIDE), linear.floors, -np.inf)
    ceilings = np.where(is_chosen & (linear.ceilings < NO_SIDE), linear.ceilings, np.inf)
    return inequalities_of(linear.starts, linear.columns, linear.entries, floors, ceilings)


def from_zero(linear: LinearModel) -> LinearModel:
    """Return the same with each variable less its lowest value. Raises `UnsupportedError`."""
    uppers = linear.highs - linear.lows
    owners = np.repeat(np.arange(len(linear.floors)), np.diff(linear.starts))
    reaches = abs(linear.entries) * np.maximum(uppers, 1.0)[linear.columns]
    if np.bincount(owners, reaches).max(initial=0) >= LARGEST / 2:
        raise UnsupportedError("its sums pass 2^59")
    shifts = row_sums(linear.entries * linear.lows[linear.columns], linear.starts)
    return linear._replace(
        floors=linear.floors - shifts,
        ceilings=linear.ceilings - shifts,
        constant=linear.objective(linear.lows),
        lows=np.zeros_like(uppers),
        highs=uppers,
    )


def to_program(model: FrozenModel, linear: LinearModel) -> Shifted:
    """All the model's conditions are hard."""
    rows = from_zero(linear)
    if abs(model.factor) * max(abs(rows.costs) @ np.maximum(rows.highs, 1.0), 1) >= LARGEST:
        raise UnsupportedError("its costs pass 2^60")
    program = Program(
        *rows[:5],
        costs=model.factor * rows.costs,
        uppers=rows.highs,
        constant=model.factor * rows.constant - model.lowest,
    )

    def cost(columns: Array) -> int | None:
        is_within = ((columns >= 0) & (columns <= rows.highs)).all()
        return model.judge(columns + linear.lows)[0] if is_within else None

    return Shifted(
        Relaxation(_with_binding_rows(program), len(rows.highs), True, cost), linear.lows
    )


def _with_binding_rows(program: Program) -> Program:
    least, most = program.ranges()
    binds, lengths = (least < program.floors) | (most > program.ceilings), np.diff(program.starts)
    if not lengths[binds].all():
        raise UnsupportedError("one of its conditions is false whatever the values")
    stays = np.repeat(binds, lengths)
    return program._replace(
        starts=starts_of(lengths[binds]),
        columns=program.columns[stays],
        entries=program.entries[stays],
        floors=np.clip(program.floors, least, most + 1)[binds],
        ceilings=np.clip(program.ceilings, least - 1, most)[binds],
    )
