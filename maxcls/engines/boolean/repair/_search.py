"""The `repair` engine. How far a walk gets depends much on early luck, so one that stalls ends."""

import itertools
import math

import numpy as np

from ....cdcl._encoding import encode
from ....cdcl._solver import new_solver
from ....forms._clauses import joined
from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._slices import Sliced, Slices, gathered, preparing
from ..._engine import Context, Solution, luby
from .._exchange import Exchange
from .._instances import LITERALS_PER_SIMPLIFYING, Variant, is_slow_to_simplify, plain, simplified
from ._start import FIRST_STARTS, FRESH_STARTS, completed, fresh_model, order_for_walk
from ._streamliners import at_least_ones, streamliners
from ._walk import Walk

# A walk has stalled after this many slices without a gain, if it got so far in fewer.
_LEAST_STALL = 60
# A walk is left behind if it still costs this many times the best answer after these slices. Then
# there is no fresh one until the solver's work has grown by the last factor.
_FAR_BEHIND, _CATCHING_UP, _BACKING_OFF = 2, 10, 3
_STALLED, _BEHIND, _EXHAUSTED = range(3)
# A large formula is simplified only after walks that took this many times as long.
_WALK_PER_SIMPLIFYING = 4
# Slices for a model in one order of the variables: at first, and for each million literals.
_FRESH_SLICES, _FRESH_SLICES_PER_MILLION = 3, 4
# Later it gets this part of the solver's work so far.
_FRESH_PART = 0.3
# Having an answer checked takes a slice for this many literals. A walk searches far longer.
_CHECKED_LITERALS_PER_SLICE = 5_000_000
_SEARCH_PER_CHECK = 10


def search(context: Context[Formula]) -> Slices:
    return gathered(_search(context))


def _search(context: Context[Formula]) -> Slices:
    yield from _first_answer(context)
    if context.shared.best is None or not context.form.soft_weight:
        return
    if is_slow_to_simplify(context.form):
        walker = yield from _new_walker(context, (yield from plain(context)))
        least = _WALK_PER_SIMPLIFYING * len(context.form.literals) / LITERALS_PER_SIMPLIFYING
        if not (yield from _walks(walker, None, least)):
            return
        del walker
    variant = yield from simplified(context)
    whole = yield from _new_walker(context, variant)
    guesses = at_least_ones(variant.instance.sums)
    guesses = yield from streamliners(guesses, whole.solver, context.random)
    narrow = None
    if len(guesses.lengths):
        narrowed = variant.instance._replace(clauses=joined([variant.instance.clauses, guesses]))
        narrow = yield from _new_walker(context, variant._replace(instance=narrowed))
        narrow.exchange.stop_sending()
    yield from _walks(whole, narrow, math.inf)


def _walks(whole: "_Walker", narrow: "_Walker | None", slices: float) -> Sliced[bool]:
    """Start walks until `whole` has had its slices, and return whether there is more to gain.

    Two walks start afresh. The third takes up the best answer, free of any streamliner. Where a
    fresh walk has no time to catch up, the next ones are left out.
    """
    next_fresh = 0.0
    for attempt in itertools.count():
        depth, walker = luby(attempt // 3 + 1), narrow or whole
        if whole.solver.slices >= slices:
            break
        if attempt % 3 == 2:
            if (yield from whole.walk(depth, afresh=False)) == _EXHAUSTED:
                return False
        elif whole.solver.slices >= next_fresh:
            ending = yield from walker.walk(depth, afresh=True)
            if ending == _EXHAUSTED and walker is whole:
                return False
            narrow = None if ending == _EXHAUSTED else narrow
            if ending == _BEHIND:
                next_fresh = _BACKING_OFF * (whole.solver.slices + _LEAST_STALL)
    return True


def _fresh_slices(formula: Formula) -> float:
    return _FRESH_SLICES + _FRESH_SLICES_PER_MILLION * len(formula.literals) / 1e6


def _first_answer(context: Context[Formula]) -> Slices:
    """Satisfy the hard constraints. Luck counts for much, so the orders take ever longer turns."""
    formula, shared = context.form, context.shared
    if shared.best:
        return
    instance = yield from preparing(encode(formula, only_hard=True))
    solver = yield from new_solver(instance)
    for attempt in itertools.count():
        turn, start = divmod(attempt, len(FIRST_STARTS))
        slices = _fresh_slices(formula) * 2**turn
        steps = fresh_model(solver, instance, FIRST_STARTS[start], context.random, slices)
        try:
            while not shared.best:
                yield next(steps)
        except StopIteration as end:
            if end.value is not None:
                context.offer(end.value[: formula.num_variables])
        if solver.is_refuted:
            shared.refute()
        if shared.best or solver.is_refuted:
            return


def _new_walker(context: Context[Formula], variant: Variant) -> Sliced["_Walker"]:
    solver = yield from new_solver(variant.instance)
    return _Walker(context, variant, Walk(solver, variant.instance, context.random))


class _Walker:
    """Walks in one solver, and keeps in touch with the other engines."""

    def __init__(self, context: Context[Formula], variant: Variant, walk: Walk) -> None:
        self.solver, self.exchange = walk.solver, Exchange(context, variant, walk.solver)
        self._context, self._variant, self._walk = context, variant, walk
        self._seen: Solution | None = None
        self._offered_cost: int | None = None
        self._next_offer, self._starts = 0.0, itertools.cycle(FRESH_STARTS)

    def walk(self, depth: int, afresh: bool) -> Sliced[int]:
        """Walk until that is of no more use, and return why."""
        solver, walk, began = self.solver, self._walk, self.solver.slices
        start = yield from self._start(afresh)
        if start is None:
            return _EXHAUSTED if solver.is_refuted else _BEHIND
        walk.start_at(start)
        gained, lowest, self._offered_cost = solver.slices, walk.best_cost, None
        catch_up = solver.slices + _CATCHING_UP * depth
        ending = None
        while ending is None:
            if solver.slices >= self._next_offer:
                self._offer()
                yield from self._follow_others()
            self.exchange.swap_if_due()
            if not (yield from walk.take_turn(depth)):
                ending = _EXHAUSTED
            elif walk.best_cost < lowest:
                gained, lowest = solver.slices, walk.best_cost
                ending = _BEHIND if gained > catch_up and self._is_far_behind() else None
            elif solver.slices - gained > max(_LEAST_STALL, gained - began):
                ending = _STALLED
        self._offer()
        return ending

    def _is_far_behind(self) -> bool:
        best = self._context.shared.best
        return bool(
            best and not self._walk.may_beat(_FAR_BEHIND * (best.cost - self._context.form.offset))
        )

    def _start(self, afresh: bool) -> Sliced[Array | None]:
        context, solver, instance = self._context, self.solver, self._variant.instance
        self._seen = context.shared.best
        assert self._seen
        if not afresh:
            solver.set_order(np.arange(solver.num_variables))
            return (yield from self._model_of(self._seen))
        slices = max(_fresh_slices(context.form), _FRESH_PART * solver.slices)
        model = yield from fresh_model(solver, instance, next(self._starts), context.random, slices)
        order_for_walk(solver, is_rising=context.random.random() < 0.5)
        return model

    def _model_of(self, solution: Solution) -> Sliced[Array | None]:
        signs = self._variant.signs_of(solution.assignment)
        return completed(self.solver, self._variant.instance, signs)

    def _offer(self) -> None:
        walk, context = self._walk, self._context
        checking = len(context.form.literals) / _CHECKED_LITERALS_PER_SLICE
        self._next_offer = self.solver.slices + max(1.0, _SEARCH_PER_CHECK * checking)
        if walk.best_cost != self._offered_cost:
            self._offered_cost, best = walk.best_cost, context.shared.best
            if best is None or walk.may_beat(best.cost - context.form.offset):
                context.offer(assignment := self._variant.assignment(walk.best_model()))
                if (best := context.shared.best) and best.assignment is assignment:
                    self._seen = best

    def _follow_others(self) -> Slices:
        """Go to a new best answer of another engine."""
        best = self._context.shared.best
        if best and best is not self._seen:
            self._seen, own = best, self._walk.best_model()
            model = yield from self._model_of(best)
            self._walk.start_at(own if model is None else model)
