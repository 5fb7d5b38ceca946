"""The `lns` engine: HiGHS solves one part of the best answer after another, as an integer program.

Each kind of part grows while it is solved within its budget, and shrinks when it is not. HiGHS
works in floating point, so what it finds is only offered, and what it claims to prove is ignored.
"""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import highspy
import numpy as np

from ....forms._formula import Formula
from ....forms._program import Program, columns_for, program_of
from ....native._arrays import Array
from ....native._slices import SLICE_SECONDS, Slice, Sliced, Slices, gathered, preparation
from ..._callbacks import GivenUpError, in_steps
from ..._engine import Context
from .._guide import guide_for
from .._highs import loaded
from ._neighbourhoods import Neighbourhoods

_FIRST_SIZE, _LEAST_SIZE = 400, 30
_GROWTH, _SHRINKING = 1.4, 0.7
_MOST_NODES = 30
# A part that takes longer than this many slices is too large.
_BUDGET = 6.0
_CALLS_PER_SLICE = 40
_SLICE_ENTRIES = 20_000
_LEAST_WORK = 0.15
_REWARD = 4.0
# HiGHS looks at no clock or callback while it presolves, which this many entries keep short.
_MOST_ENTRIES = 60_000
# A few columns have more only if one of them is in nearly every row. Such a part is passed over.
_MOST_ENTRIES_AT_LEAST_SIZE = 150_000


@dataclass
class _Kind:
    choose: Callable[[int], Array]
    size: float = _FIRST_SIZE
    used: float = 0.0
    credit: float = 0.5


def search(context: Context[Formula]) -> Slices:
    return gathered(_improve(context))


def _improve(context: Context[Formula]) -> Slices:
    formula, shared = context.form, context.shared
    program = program_of(formula)
    parts = Neighbourhoods(program, context.random)
    yield preparation(len(program.entries))
    scattered = _Kind(lambda size: parts.scattered(size, guide_for(context)))
    kinds, seen = [_Kind(parts.connected), scattered], None
    while best := shared.best:
        if best is not seen:
            seen = best
            parts.centre_on(columns_for(formula, best.assignment))
        kind = min(kinds, key=lambda kind: kind.used)
        free = kind.choose(min(int(kind.size), len(program.costs)))
        part = parts.part(free)
        yield Slice(len(program.costs) / 1e6)
        if len(part.entries) > _MOST_ENTRIES and kind.size > _LEAST_SIZE:
            kind.size *= _SHRINKING
            continue
        if len(part.entries) > _MOST_ENTRIES_AT_LEAST_SIZE:
            kind.used += _BUDGET
            continue
        values, is_solved, slices = yield from _solve(part, parts.values[free], context)
        gain = int(part.costs @ (parts.values[free].astype(np.int64) - values))
        if gain >= 0 and (values != parts.values[free]).any():
            moved = parts.values.copy()
            moved[free] = values
            context.offer(assignment := moved[: formula.num_variables])
            if gain == 0 and formula.cost(assignment) == best.cost:
                parts.centre_on(moved)
        kind.credit = 0.7 * kind.credit + 0.3 * (gain > 0)
        kind.used += slices / (1 + _REWARD * kind.credit)
        factor = _GROWTH if is_solved and slices < _BUDGET / 2 else 1.0 if is_solved else _SHRINKING
        kind.size = min(max(kind.size * factor, _LEAST_SIZE), len(program.costs))


def _solve(
    part: Program, start: Array, context: Context[Formula]
) -> Sliced[tuple[Array, bool, float]]:
    """Return the best values, whether they are the optimum, and the slices that it took."""
    highs = loaded(part, is_integer=True)
    settings = {
        "mip_max_nodes": _MOST_NODES,
        "mip_rel_gap": 0.0,
        "random_seed": int(context.random.integers(2**31)),
        "mip_detect_symmetry": False,
        "mip_allow_restart": False,
        # Its heuristics solve smaller programs, which call nothing back but do watch the clock.
        "time_limit": max(context.shared.seconds_left(), 0.0),
    }
    for name, value in settings.items():
        highs.setOptionValue(name, value)
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(float))
    spent = _LEAST_WORK + len(part.entries) / _SLICE_ENTRIES

    def run(pause: Callable[[], None]) -> None:
        def check(event: highspy.HighsCallbackEvent) -> None:
            try:
                pause()
            except GivenUpError:
                event.interrupt()
            if spent > _BUDGET:
                event.interrupt()

        highs.cbMipInterrupt.subscribe(check)
        highs.run()

    yield Slice(spent, steps=1)
    began = context.shared.seconds_left()
    with closing(in_steps(run)) as pauses:
        for _ in pauses:
            left = context.shared.seconds_left()
            work = (began - left) / SLICE_SECONDS if left < np.inf else 1 / _CALLS_PER_SLICE
            spent += work
            yield Slice(work)
            began = context.shared.seconds_left()
    solution = highs.getSolution()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(solution.col_value) > 0.5 if solution.value_valid else start, is_solved, spent
