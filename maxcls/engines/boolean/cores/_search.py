"""The `cores` engine: asks for the heaviest soft literals, and pays for each core among them."""

from contextlib import closing
from itertools import islice

from ....cdcl._encoding import EncodedInstance
from ....cdcl._search import FOUND
from ....cdcl._solver import Solver, new_solver
from ....cdcl.oll._cliques import pay_for_cliques
from ....cdcl.oll._minimise import minimise
from ....cdcl.oll._objective import Objective
from ....forms._clauses import literals_of, packed, signs_of, unit_clauses
from ....forms._formula import Formula
from ....native._slices import Slice, Slices, gathered
from ..._engine import Context, Solution
from .._exchange import Exchange
from .._instances import encoded

# Where several solutions are wanted, slices in which it tries to find them in order of cost.
_RANKING_SLICES = 20
# Slices that a problem gets before any engine starts: in any case, and while conflicts are few.
_ATTEMPT_SLICES, _EASY_SLICES, _FEW_CONFLICTS = 1.5, 4, 1_000


def search(context: Context[Formula]) -> Slices:
    prover = _Prover(context, (yield from encoded(context)))
    with closing(gathered(prover.run())) as slices:
        for done in slices:
            prover.report()
            yield done


def attempt(context: Context[Formula]) -> Slices:
    prover, spent, conflicts = _Prover(context, (yield from encoded(context))), 0.0, 0
    with closing(gathered(prover.run())) as slices:
        for done in slices:
            prover.report()
            yield done._replace(rounds=0)
            spent, conflicts = spent + done.work, conflicts + done.steps
            if spent >= (_EASY_SLICES if conflicts < _FEW_CONFLICTS else _ATTEMPT_SLICES):
                return


class _Prover:
    def __init__(self, context: Context[Formula], instance: EncodedInstance) -> None:
        self._context, self._instance = context, instance
        self._objective: Objective | None = None
        self._followed: Solution | None = None
        self._is_closed = False
        """Whether there is nothing better than the incumbent."""

    def report(self) -> None:
        """Raise the bound.

        Hardening cuts off what cannot beat the incumbent, so the bound holds only up to that.
        """
        objective, shared = self._objective, self._context.shared
        if objective is None or shared.best is None:
            if self._is_closed:
                shared.refute()
            return
        bound = shared.best.cost if self._is_closed else min(objective.bound, shared.best.cost)
        shared.raise_lower_bound(bound)

    def run(self) -> Slices:
        instance = self._instance
        solver = yield from new_solver(instance)
        exchange = Exchange(self._context, solver, instance.num_variables)
        objective = Objective(solver)
        objective.restart(instance.softs, instance.weights, self._context.form.offset)
        self._objective = objective
        yield from pay_for_cliques(objective)
        if self._context.deciding is not None:
            exchange.stop_sending()
            yield from self._enumerate(objective)
            self._context.shared.exhaust()
            return

        def may_go_on() -> bool:
            exchange.swap_if_due()
            self._follow_incumbent(objective)
            return self._harden(objective, exchange)

        self._is_closed = not (
            yield from minimise(objective, lambda: self._offer(solver), may_go_on)
        )

    def _offer(self, solver: Solver) -> None:
        self._context.offer(solver.model()[: self._context.form.num_variables])
        solver.count_work(len(self._instance.clauses.literals) // 4)

    def _enumerate(self, objective: Objective) -> Slices:
        """Offer every solution. If the cheapest are slow to come, some others go first."""
        solver, instance = objective.solver, self._instance
        with closing(gathered(self._rank(objective))) as ranking:
            yield from islice(ranking, _RANKING_SLICES)
        for _ in range(self._context.options.solutions):
            if (yield from solver.solve()) != FOUND:
                return
            self._offer(solver)
            self._exclude(solver)
        objective.restart(instance.softs, instance.weights, self._context.form.offset)
        yield from self._rank(objective)

    def _rank(self, objective: Objective) -> Slices:
        solver, count = objective.solver, 0
        while (yield from minimise(objective, lambda: self._offer(solver), is_near=count > 0)):
            self._exclude(solver)
            if (count := count + 1) == self._context.options.solutions:
                # A whole slice, so that the run can see that it has what it came for.
                yield Slice()

    def _exclude(self, solver: Solver) -> None:
        assert self._context.deciding is not None
        solver.add(packed([(literals_of(solver.model())[self._context.deciding - 1] ^ 1).tolist()]))

    def _follow_incumbent(self, objective: Objective) -> None:
        """Models near the best one are worth offering."""
        solver, best = objective.solver, self._context.shared.best
        if best is not self._followed and best:
            self._followed = best
            solver.set_phases(signs_of(best.assignment))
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
