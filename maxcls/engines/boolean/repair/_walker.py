"""Walks in one solver: where they start and end, and what they give to and take from the others."""

import itertools

import numpy as np

from ....cdcl._encoding import EncodedInstance
from ....cdcl._solver import new_solver
from ....forms._clauses import signs_of
from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._slices import Sliced, Slices
from ..._engine import Context, Solution
from .._exchange import Exchange
from ._moves import OPENINGS
from ._start import FRESH_STARTS, completed, fresh_model, fresh_slices, order_for_walk
from ._walk import Walk

STALLED, BEHIND, EXHAUSTED = range(3)
LEAST_STALL = 60
"""A walk has stalled after this many slices without a gain, if it got so far in fewer."""
# A walk is left behind if it still costs this many times the best answer after these slices.
_FAR_BEHIND, _CATCHING_UP = 2, 10
# A fresh model may take this part of the solver's work so far.
_FRESH_PART = 0.3
_LONGEST_OPENING = 100
# Slices that penalties get to build up, before the count towards a stall begins.
_GUIDED_PATIENCE = 60
# Having an answer checked takes a slice for this many literals. A walk searches far longer.
_CHECKED_LITERALS_PER_SLICE = 5_000_000
_SEARCH_PER_CHECK = 10


def new_walker(context: Context[Formula], instance: EncodedInstance) -> Sliced["Walker"]:
    solver = yield from new_solver(instance)
    return Walker(context, instance, Walk(solver, instance, context.random))


class Walker:
    def __init__(self, context: Context[Formula], instance: EncodedInstance, walk: Walk) -> None:
        self.solver = walk.solver
        self.exchange = Exchange(context, walk.solver, instance.num_variables)
        self._context, self._instance, self._walk = context, instance, walk
        self._seen: Solution | None = None
        self._offered_cost: int | None = None
        self._next_offer, self._starts = 0.0, itertools.cycle(FRESH_STARTS)
        self._openings = itertools.cycle(OPENINGS)

    def walk(self, depth: int, afresh: bool) -> Sliced[int]:
        """Walk until that is of no more use, and return why.

        A walk from the best answer goes on with penalties once it has stalled.
        """
        solver, walk, began = self.solver, self._walk, self.solver.slices
        start = yield from self._start(afresh)
        if start is None:
            return EXHAUSTED if solver.is_refuted else BEHIND
        walk.start_at(start)
        self._offered_cost, opening = None, next(self._openings) if afresh else None
        while (
            opening
            and (yield from walk.descend(opening))
            and solver.slices < began + _LONGEST_OPENING
        ):
            if solver.slices >= self._next_offer:
                self._offer()
        gained, lowest = solver.slices, walk.best_cost
        catch_up = solver.slices + _CATCHING_UP * depth
        ending, is_guided = None, False
        while ending is None:
            if solver.slices >= self._next_offer:
                self._offer()
                yield from self._follow_others()
            self.exchange.swap_if_due()
            if not (yield from walk.take_guided_turn() if is_guided else walk.take_turn(depth)):
                ending = EXHAUSTED
            elif walk.best_cost < lowest:
                gained, lowest = max(gained, solver.slices), walk.best_cost
                ending = BEHIND if gained > catch_up and self._is_far_behind() else None
            elif solver.slices - gained > max(LEAST_STALL, gained - began):
                ending = STALLED if afresh or is_guided else None
                is_guided, gained = True, solver.slices + _GUIDED_PATIENCE * depth
        self._offer()
        if afresh and ending == STALLED:
            self._seen = None
            yield from self._follow_others()
            self._offer()
        return ending

    def _is_far_behind(self) -> bool:
        best = self._context.shared.best
        return bool(
            best and not self._walk.may_beat(_FAR_BEHIND * (best.cost - self._context.form.offset))
        )

    def _start(self, afresh: bool) -> Sliced[Array | None]:
        context, solver, instance = self._context, self.solver, self._instance
        self._seen = context.shared.best
        assert self._seen
        if not afresh:
            solver.set_order(np.arange(solver.num_variables))
            return (yield from self._model_of(self._seen))
        slices = max(fresh_slices(context.form) / 2, _FRESH_PART * solver.slices)
        model = yield from fresh_model(solver, instance, next(self._starts), context.random, slices)
        order_for_walk(solver, is_rising=context.random.random() < 0.5)
        return model

    def _model_of(self, solution: Solution) -> Sliced[Array | None]:
        return completed(self.solver, self._instance, signs_of(solution.assignment))

    def _offer(self) -> None:
        walk, context = self._walk, self._context
        checking = len(context.form.literals) / _CHECKED_LITERALS_PER_SLICE
        self._next_offer = self.solver.slices + max(1.0, _SEARCH_PER_CHECK * checking)
        if walk.best_cost != self._offered_cost:
            self._offered_cost, best = walk.best_cost, context.shared.best
            if best is None or walk.may_beat(best.cost - context.form.offset):
                context.offer(assignment := walk.best_model()[: context.form.num_variables])
                if (best := context.shared.best) and best.assignment is assignment:
                    self._seen = best

    def _follow_others(self) -> Slices:
        """Go to a new best answer of another engine, but keep the parts where this is ahead."""
        best = self._context.shared.best
        if best and best is not self._seen:
            self._seen, walk = best, self._walk
            model = yield from self._model_of(best)
            walk.start_at(walk.best_model() if model is None else walk.crossed_with(model))
