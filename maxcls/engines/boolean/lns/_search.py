"""The `lns` engine: HiGHS solves one part of the best answer after another, as an integer program.

Each kind of part grows while it is solved within its budget, and shrinks when it is not. Where the
relaxation is strong, or there is no answer yet, the first part is the whole program. HiGHS works
in floating point, so what it finds is only offered, and what it claims to prove is ignored.
"""

import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ....forms._formula import Formula
from ....forms._program import Relaxation, columns_for
from ....native._arrays import Array
from ....native._slices import SLICE_SECONDS, Slice, Sliced, Slices, gathered, preparation
from ..._bandit import Bandit
from ..._engine import Context, Solution
from .._guide import guide_for
from .._process import Process, StartError
from .._programs import offer_columns, program_for
from ._neighbourhoods import Neighbourhoods
from ._part import BUDGET, solve_part
from ._spec import takes_whole

_FIRST_SIZE, _LEAST_SIZE = 400, 30
_GROWTH, _SHRINKING = 1.4, 0.7
# HiGHS looks at no clock or callback while it presolves, which this many entries keep short.
_MOST_ENTRIES = 60_000
# A few columns have more only if one of them is in nearly every row. Such a part is passed over.
_MOST_ENTRIES_AT_LEAST_SIZE = 150_000
# A relaxation is strong if its bound is at least this part of the best cost.
_STRONG = 0.7
_PRIOR_OF_WHOLE = 4.0
_COLUMNS_PER_SLICE = 1_000_000


@dataclass(eq=False)
class _Kind:
    choose: Callable[[int], Array] | None
    """None for the whole program."""
    size: float = _FIRST_SIZE


def search(context: Context[Formula | Relaxation]) -> Slices:
    return gathered(_Search(context).run())


class _Search:
    def __init__(self, context: Context[Formula | Relaxation]) -> None:
        self._context, self._shared = context, context.shared
        self._program = program_for(context.form)
        self._parts = Neighbourhoods(self._program, context.random)
        self._seen: Solution | None = None
        self._has_whole = takes_whole(len(self._program.entries), context.options)
        self._is_solved = False
        """Whether HiGHS has solved the whole program, so that no part can gain."""

    def run(self) -> Slices:
        yield preparation(len(self._program.entries))
        parts, context, bandit = self._parts, self._context, Bandit[_Kind]()
        whole = _Kind(None)
        kinds = [
            _Kind(parts.connected),
            _Kind(lambda size: parts.scattered(size, guide_for(context))),
            _Kind(lambda size: parts.core(size, guide_for(context))),
        ]
        bandit.add(whole, _PRIOR_OF_WHOLE)
        for kind in kinds:
            bandit.add(kind, 1.0)
        with closing(self._steps_on_whole()) as on_whole:
            while (best := self._shared.best) or self._has_whole:
                yield from self._follow_best()
                arms = [whole] if self._wants_whole(best) else []
                kind = bandit.choose([*arms, *kinds] if best else arms)
                turn = self._turn_on_whole(on_whole) if kind is whole else self._turn_on_part(kind)
                slices = yield from turn
                if self._is_solved:
                    return
                has_gained = self._is_own_gain(best)
                bandit.record(kind, slices, float(has_gained))

    def _is_own_gain(self, before: Solution | None) -> bool:
        best = self._shared.best
        return best is not before and best is not None and best.engine == self._context.name

    def _wants_whole(self, best: Solution | None) -> bool:
        """The rows of a model are as its author meant them, so cuts may yet make them strong."""
        if best is None or isinstance(self._context.form, Relaxation):
            return self._has_whole
        return self._has_whole and self._shared.lower_bound >= _STRONG * best.cost

    def _follow_best(self) -> Slices:
        best, form, parts = self._shared.best, self._context.form, self._parts
        if best is None or best is self._seen:
            return
        self._seen = best
        if isinstance(form, Formula):
            parts.centre_on(columns_for(form, best.assignment).astype(np.int64))
            return
        # The columns that stand for a model's expressions follow from those of its variables.
        further = np.arange(form.num_variables, len(self._program.costs))
        parts.centre_on(values := np.append(best.assignment, parts.values[further]))
        if len(further):
            solved = yield from solve_part(parts.part(further), values[further], self._context)
            parts.centre_on(np.append(best.assignment, solved.values))

    def _turn_on_part(self, kind: _Kind) -> Sliced[float]:
        """Return the slices that it counts as."""
        parts, columns = self._parts, len(self._program.costs)
        assert kind.choose
        while True:
            free = kind.choose(min(int(kind.size), columns))
            part = parts.part(free)
            yield Slice(columns / _COLUMNS_PER_SLICE)
            if len(part.entries) <= _MOST_ENTRIES or kind.size <= _LEAST_SIZE:
                break
            kind.size *= _SHRINKING
        if len(part.entries) > _MOST_ENTRIES_AT_LEAST_SIZE:
            return BUDGET
        solved = yield from solve_part(part, parts.values[free], self._context)
        moved = parts.values.copy()
        moved[free] = solved.values
        change = moved - parts.values
        if change.any() and self._program.costs @ change <= 0 and self._program.admits(moved):
            offer_columns(self._context, moved)
            parts.centre_on(moved)
        if not solved.is_optimal:
            kind.size = max(kind.size * _SHRINKING, _LEAST_SIZE)
        elif solved.slices < BUDGET / 2:
            kind.size = min(kind.size * _GROWTH, columns)
        return solved.slices

    def _turn_on_whole(self, steps: Generator[None, None, None]) -> Sliced[float]:
        began = time.monotonic()
        try:
            next(steps)
        except StopIteration:
            self._is_solved = True
        except StartError:
            self._has_whole = False
        slices = (time.monotonic() - began) / SLICE_SECONDS
        yield Slice(slices)
        return slices

    def _steps_on_whole(self) -> Generator[None, None, None]:
        """HiGHS cannot be interrupted for seconds at a time, so it has a process of its own."""
        with Process("HiGHS", f"{__package__}._child") as process:
            self._shared.on_stop(process.kill)
            yield from process.started()
            yield from process.ask((self._program, int(self._context.random.integers(2**31))))
            sent, has_ended = None, False
            while not has_ended:
                news = self._parts.values if self._seen is not sent else None
                sent = self._seen
                found, has_ended = yield from process.ask(news)
                if found is not None:
                    offer_columns(self._context, found)
                yield
