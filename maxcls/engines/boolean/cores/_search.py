"""The `cores` engine: asks for the heaviest soft literals, and pays for each core among them."""

import numpy as np

from ....cdcl._search import IMPOSSIBLE
from ....cdcl._solver import new_solver
from ....forms._clauses import unit_clauses
from ....forms._formula import Formula
from ....native._slices import Sliced, Slices, gathered
from ..._engine import Context, Solution
from .._exchange import Exchange
from .._instances import Variant, plain, prepared
from ._cliques import pay_for_cliques
from ._extraction import IDLE_DECISIONS, disjoint_cores
from ._objective import Objective

_EXHAUSTING_CONFLICTS = 1_000
# Slices that a small problem gets before any thread starts.
_ATTEMPT_SLICES = 1.5
# With no gap its share starts this much higher, and with a gap of one in so many parts of the
# weight half as much. That is over after these slices.
_PROMISE, _PARTS, _HOPEFUL_SLICES = 10.0, 500, 50


def search(context: Context[Formula]) -> Slices:
    prover = _Prover(context, (yield from prepared(context)))
    spent = 0.0
    for done in gathered(prover.run()):
        spent += done.work
        yield done._replace(bound=prover.report(), promise=_promise(context, spent))


def _promise(context: Context[Formula], spent: float) -> float:
    """Cores close a gap quickly if it is a small part of the weight. That is worth a short try."""
    shared = context.shared
    if shared.best is None:
        return 1.0
    weight, gap = context.form.soft_weight, shared.best.cost - shared.lower_bound
    nearness = weight / (weight + _PARTS * gap)
    return 1 + _PROMISE * nearness * max(1 - spent / _HOPEFUL_SLICES, 0)


def attempt(context: Context[Formula]) -> Slices:
    prover, spent = _Prover(context, (yield from plain(context))), 0.0
    for done in gathered(prover.run()):
        yield done._replace(rounds=0, bound=prover.report())
        if (spent := spent + done.work) >= _ATTEMPT_SLICES:
            return


class _Prover:
    def __init__(self, context: Context[Formula], variant: Variant) -> None:
        self._context, self._variant = context, variant
        self._objective: Objective | None = None
        self._followed: Solution | None = None
        self._is_closed = False
        """Whether there is nothing better than the incumbent."""

    def report(self) -> int | None:
        """Raise the bound, and return it.

        Hardening cuts off what cannot beat the incumbent, so the bound holds only up to that.
        """
        objective, shared = self._objective, self._context.shared
        if objective is None or shared.best is None:
            if self._is_closed:
                shared.refute()
            return None
        bound = shared.best.cost if self._is_closed else min(objective.bound, shared.best.cost)
        shared.raise_lower_bound(bound)
        return bound

    def run(self) -> Slices:
        instance = self._variant.instance
        solver = yield from new_solver(instance)
        exchange = Exchange(self._context, self._variant, solver)
        self._objective = objective = Objective(solver, instance, self._context.form.offset)
        yield from pay_for_cliques(objective)
        level = _next_level(objective, None)
        while self._harden(objective, exchange):
            exchange.swap_if_due()
            self._follow_incumbent(objective)
            softs = objective.update_softs()
            asked = softs[objective.weights[softs] >= level]
            asked = asked[np.argsort(-objective.weights[asked], kind="stable")]
            solver.count_work(len(softs))
            if cores := (yield from disjoint_cores(solver, asked)):
                objective.pay_for(cores)
                continue
            if solver.is_refuted:
                break
            self._context.offer(self._variant.assignment(solver.model()))
            solver.count_work(len(instance.clauses.literals) // 4)
            if not (yield from _add_counters(objective)):
                if len(asked) == len(softs):
                    # Every soft literal holds, so the model costs the bound.
                    return
                level = _next_level(objective, level)
        self._is_closed = True

    def _follow_incumbent(self, objective: Objective) -> None:
        """Models near the best one are worth offering."""
        solver, best = objective.solver, self._context.shared.best
        if best is not self._followed and best:
            self._followed = best
            solver.set_phases(self._variant.signs_of(best.assignment))
            solver.count_work(solver.num_variables // 4)

    def _harden(self, objective: Objective, exchange: Exchange) -> bool:
        """Make units of the soft literals that a better answer needs. Return if one may exist."""
        if (best := self._context.shared.best) is None:
            return True
        if objective.bound >= best.cost:
            return False
        softs = objective.update_softs()
        decisive = softs[objective.weights[softs] >= best.cost - objective.bound]
        if len(decisive):
            exchange.stop_sending()
            objective.solver.add(unit_clauses(decisive))
            objective.weights[decisive] = 0
        return True


def _add_counters(objective: Objective) -> Sliced[bool]:
    """Give the waiting cores their counters, and return whether there were any.

    Often a core loses several soft literals even when nothing else is asked for.
    """
    solver, counters = objective.solver, objective.take_waiting()
    for counter in counters:
        softs = [objective.add_counter(counter)]
        while softs:
            asked = np.array(softs, np.int32)
            outcome = yield from solver.solve(asked, _EXHAUSTING_CONFLICTS, IDLE_DECISIONS)
            softs = objective.pay_for(unit_clauses(asked)) if outcome == IMPOSSIBLE else []
    return bool(counters)


def _next_level(objective: Objective, level: int | None) -> int:
    """Return the least weight of the next stratum, which spans a factor of two."""
    weights = objective.weights[objective.update_softs()]
    return int((weights if level is None else weights[weights < level]).max(initial=1)) // 2 + 1
