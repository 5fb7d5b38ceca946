"""The `repair` engine. How far a walk gets depends much on early luck, so one that stalls ends."""

import itertools

from ....cdcl._encoding import encode
from ....cdcl._solver import new_solver
from ....forms._clauses import coded, joined
from ....forms._formula import Formula
from ....native._luby import luby
from ....native._slices import Slices, gathered, preparing
from ..._engine import Context
from .._instances import encoded
from ._start import FIRST_STARTS, fresh_model, fresh_slices
from ._streamliners import at_least_ones, streamliners
from ._walker import BEHIND, EXHAUSTED, LEAST_STALL, Walker, new_walker

# After a fresh walk that was left behind, the next waits until the work has grown by this factor.
_BACKING_OFF = 3
# If no order is lucky at first, the formula is hard, and short turns would throw their work away.
_TURN_GROWTH = 8


def search(context: Context[Formula]) -> Slices:
    return gathered(_search(context))


def _search(context: Context[Formula]) -> Slices:
    yield from _first_answer(context)
    if context.shared.best is None or not context.form.soft_weight:
        return
    instance = yield from encoded(context)
    whole = yield from new_walker(context, instance)
    guesses = at_least_ones(instance.sums)
    guesses = yield from streamliners(guesses, whole.solver, context.random)
    narrow = None
    if len(guesses.lengths):
        narrowed = instance._replace(clauses=joined([instance.clauses, guesses]))
        narrow = yield from new_walker(context, narrowed)
        narrow.exchange.stop_sending()
    yield from _walks(whole, narrow)


def _walks(whole: Walker, narrow: Walker | None) -> Slices:
    """Start one walk after another, until there is nothing more to gain.

    Two walks start afresh. The third takes up the best answer, free of any streamliner. Where a
    fresh walk has no time to catch up, the next ones are left out.
    """
    next_fresh = 0.0
    for attempt in itertools.count():
        depth, walker = luby(attempt // 3 + 1), narrow or whole
        if attempt % 3 == 2:
            if (yield from whole.walk(depth, afresh=False)) == EXHAUSTED:
                return
        elif whole.solver.slices >= next_fresh:
            ending = yield from walker.walk(depth, afresh=True)
            if ending == EXHAUSTED and walker is whole:
                return
            narrow = None if ending == EXHAUSTED else narrow
            if ending == BEHIND:
                next_fresh = _BACKING_OFF * (whole.solver.slices + LEAST_STALL)


def _first_answer(context: Context[Formula]) -> Slices:
    """Satisfy the hard constraints. Luck counts for much, so the orders take ever longer turns."""
    formula, shared = context.form, context.shared
    if shared.best:
        return
    instance = yield from preparing(encode(formula, only_hard=True))
    solver = yield from new_solver(instance)
    # Only a greedy start looks at the soft units. As mere first phases they delayed the model.
    units = formula.take(~formula.hard & (formula.lengths == 1))
    with_units = instance._replace(softs=coded(units).literals, weights=units.weights)
    for attempt in itertools.count():
        turn, place = divmod(attempt, len(FIRST_STARTS))
        start, slices = FIRST_STARTS[place], fresh_slices(formula) * _TURN_GROWTH**turn
        steps = fresh_model(
            solver, with_units if start.is_greedy else instance, start, context.random, slices
        )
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
