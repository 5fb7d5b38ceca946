"""The `cores` engine: asks for the heaviest soft literals, and pays for each core among them."""

from contextlib import closing
from functools import partial
from itertools import islice

from ....cdcl._encoding import EncodedInstance
from ....cdcl._search import FOUND
from ....cdcl._solver import Solver, new_solver
from ....cdcl.oll._cliques import pay_for_cliques
from ....cdcl.oll._minimise import minimise
from ....cdcl.oll._objective import Objective
from ....cdcl.oll._ranking import Ranking
from ....forms._clauses import literals_of, signs_of, unit_clauses
from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._slices import Slice, Slices, gathered
from ..._engine import Context, Solution
from .._exchange import Exchange
from .._instances import encoded

# Where several solutions are wanted, slices in which it tries to find them in order of cost.
_RANKING_SLICES = 20
# Slices that a problem gets before any engine starts: in any case, and while conflicts are few.
_ATTEMPT_SLICES, _EASY_SLICES, _FEW_CONFLICTS = 1.5, 4, 1_000


def search(context: Context[Formula]) -> Slices:
    instance = yield from encoded(context)
    worker = (_Prover if context.deciding is None else _Enumerator)(context, instance)
    with closing(gathered(worker.run())) as slices:
        for done in slices:
            worker.report()
            yield done


def attempt(context: Context[Formula]) -> Slices:
    spent, conflicts = 0.0, 0
    with closing(search(context)) as slices:
        for done in slices:
            yield done._replace(rounds=0)
            if not done.is_preparation:
                spent, conflicts = spent + done.work, conflicts + done.steps
            if spent >= (_EASY_SLICES if conflicts < _FEW_CONFLICTS else _ATTEMPT_SLICES):
                return


def _offer_model(context: Context[Formula], solver: Solver, instance: EncodedInstance) -> None:
    context.offer(solver.model()[: context.form.num_variables])
    solver.count_work(len(instance.clauses.literals) // 4)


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

        def may_go_on() -> bool:
            exchange.swap_if_due()
            self._follow_incumbent(objective)
            return self._harden(objective, exchange)

        offer = partial(_offer_model, self._context, solver, instance)
        self._is_closed = not (yield from minimise(objective, offer, may_go_on))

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


class _Enumerator:
    """Offers every solution. If the cheapest are slow to come, some others go first."""

    def __init__(self, context: Context[Formula], instance: EncodedInstance) -> None:
        self._context, self._instance = context, instance
        self._ranking: Ranking | None = None

    def report(self) -> None:
        """The solutions that are ruled out have been offered, so the bound holds up to the best."""
        shared = self._context.shared
        if self._ranking and shared.best:
            shared.raise_lower_bound(min(self._ranking.bound, shared.best.cost))

    def run(self) -> Slices:
        context, instance = self._context, self._instance
        solver = yield from new_solver(instance)
        ranking = Ranking(solver)
        ranking.aim_at(instance.softs, instance.weights, context.form.offset)
        self._ranking = ranking
        with closing(gathered(self._in_order(ranking, solver))) as slices:
            yield from islice(slices, _RANKING_SLICES)
        for _ in range(context.options.solutions):
            if (yield from solver.solve()) != FOUND:
                break
            _offer_model(context, solver, instance)
            ranking.exclude(self._differing(solver))
        else:
            yield from self._in_order(ranking, solver)
        context.shared.exhaust()

    def _in_order(self, ranking: Ranking, solver: Solver) -> Slices:
        offer, count = partial(_offer_model, self._context, solver, self._instance), 0
        while (yield from ranking.next_optimum(offer)):
            ranking.exclude(self._differing(solver))
            count += 1
            if count == self._context.options.solutions:
                # A whole slice, so that the run can see that it has what it came for.
                yield Slice()

    def _differing(self, solver: Solver) -> Array:
        """Return the clause that a deciding variable is not as in the solver's model."""
        assert self._context.deciding is not None
        return literals_of(solver.model())[self._context.deciding - 1] ^ 1
