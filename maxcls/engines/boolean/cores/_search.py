"""The `cores` engine: asks for the heaviest soft literals, and pays for each core among them."""

import numpy as np

from ....cdcl._encoding import encode
from ....cdcl._solve import FOUND, GAVE_UP, IMPOSSIBLE, Request
from ....cdcl._solver import Model, Solver, SpareError, new_solver
from ....forms._formula import Formula
from ....native._arrays import Array, summable
from ....native._slices import Sliced, Slices, gathered, preparing
from ..._engine import Context, luby
from ._cliques import pay_for_cliques
from ._objective import Objective

_RESTART_CONFLICTS = 25
_CALL_CONFLICTS = 1_000
_MINIMISING_CONFLICTS = 300
_EXHAUSTING_CONFLICTS = 1_000
# Minimising one core may take this many slices, or as many as it took to find.
_MINIMISING_SLICES = 1.0
_LARGEST_MINIMISED = 500
_MOST_TRIMS = 3
# Beyond this many literals, eliminating variables first delays the first cores too long.
_MOST_SIMPLIFIED = 1_000_000
# Spare variables for counters: in any case, and for each soft literal.
_LEAST_SPARE, _SPARE_PER_SOFT_LITERAL, _MOST_SPARE = 2_000, 40, 1_000_000
# Slices that a small problem gets before any thread starts.
_ATTEMPT_SLICES = 1.5
_LITTLE_COST = 0.01
_FEW_CORES = 10
_PROMISE_IF_FEW_CORES = 16.0


def search(context: Context[Formula]) -> Slices:
    prover = _Prover(context)
    for done in gathered(prover.run(simplify=len(context.form.literals) <= _MOST_SIMPLIFIED)):
        yield done._replace(bound=prover.report(), promise=_promise(context))


def attempt(context: Context[Formula]) -> Slices:
    prover, spent = _Prover(context), 0.0
    for done in gathered(prover.run(simplify=False)):
        yield done._replace(rounds=0, bound=prover.report())
        if (spent := spent + done.work) >= _ATTEMPT_SLICES:
            return


def _promise(context: Context[Formula]) -> float:
    """Soft constraints alone that nearly all hold have few cores, and mislead local search."""
    formula, best = context.form, context.shared.best
    if formula.num_hard or not formula.soft_weight or best is None:
        return 1.0
    is_nearly_satisfied = best.cost - formula.offset < _LITTLE_COST * formula.soft_weight
    cores_found = (context.shared.lower_bound - formula.offset) * len(formula) / formula.soft_weight
    return _PROMISE_IF_FEW_CORES if is_nearly_satisfied and cores_found < _FEW_CORES else 1.0


class _Prover:
    def __init__(self, context: Context[Formula]) -> None:
        self._context = context
        self._objective: Objective | None = None
        self._best: Model | None = None
        self._latest: Model | None = None
        self._offered: Model | None = None
        self._is_closed = False
        """Whether there is nothing better than the incumbent."""

    def report(self) -> int | None:
        """Offer the best model, and raise the bound.

        Hardening cuts off what cannot beat the incumbent, so the bound holds only up to that.
        """
        objective, shared = self._objective, self._context.shared
        if objective is None:
            return None
        if self._best and self._best is not self._offered:
            self._offered, size = self._best, self._context.form.num_variables
            self._context.offer(objective.solver.assignment(self._best)[:size])
        if shared.best is None:
            if self._is_closed:
                shared.refute()
            return None
        bound = shared.best.cost if self._is_closed else min(objective.bound, shared.best.cost)
        shared.raise_lower_bound(bound)
        return bound

    def run(self, simplify: bool) -> Slices:
        formula = self._context.form
        encoded = yield from preparing(encode(formula, summable(formula.weights)))
        exact, softs = encoded.weights, int(np.count_nonzero(encoded.weights))
        shift = max(0, formula.soft_weight.bit_length() - 60)
        rough = np.maximum(exact >> shift, exact > 0).astype(np.int64)
        spare = min(_LEAST_SPARE + _SPARE_PER_SOFT_LITERAL * softs, _MOST_SPARE)
        solver = yield from new_solver(
            encoded._replace(weights=rough), simplify=simplify, spare=spare
        )
        self._objective = Objective(solver, exact, formula.offset)
        solver.state.phases[self._objective.softs >> 1] = self._objective.softs
        try:
            yield from pay_for_cliques(self._objective)
            yield from self._raise_bound(self._objective, solver)
        except SpareError:
            return

    def _raise_bound(self, objective: Objective, solver: Solver) -> Slices:
        level = _next_level(objective, None)
        while self._harden(objective):
            softs, began = objective.softs, solver.slices
            asked = softs[objective.weights[softs] >= level]
            asked = asked[np.argsort(-objective.weights[asked], kind="stable")]
            if (yield from self._solve(solver, asked)) == IMPOSSIBLE:
                if not len(core := solver.core()):
                    break
                budget = max(_MINIMISING_SLICES, solver.slices - began)
                objective.pay_for((yield from self._minimised(objective, core, budget)))
            elif objective.waiting:
                yield from self._add_counters(objective)
            elif len(asked) < len(softs):
                level = _next_level(objective, level)
            else:
                # Every soft literal holds, so the model costs the bound.
                self._best = self._latest
                return
        self._is_closed = True

    def _harden(self, objective: Objective) -> bool:
        """Make units of the soft literals that a better answer needs. Return if one may exist."""
        if (best := self._context.shared.best) is None:
            return True
        if objective.bound >= best.cost:
            return False
        softs = objective.softs
        decisive = softs[objective.weights[softs] >= best.cost - objective.bound]
        if len(decisive):
            objective.solver.add(decisive[:, None].tolist())
            objective.weights[decisive] = 0
        return True

    def _solve(self, solver: Solver, asked: Array, conflicts: int | None = None) -> Sliced[int]:
        outcome, restart, left = GAVE_UP, 0, conflicts
        while outcome == GAVE_UP and (left is None or left > 0):
            restart += 1
            budget = min(left or _CALL_CONFLICTS, _CALL_CONFLICTS)
            interval = _RESTART_CONFLICTS * luby(restart)
            request = Request(
                budget, len(asked), eager=True, greedy=False, save_phases=True, restart=interval
            )
            outcome, model = yield from solver.attempt(asked, request)
            left = left and left - budget
        if outcome == FOUND:
            self._latest = model
            self._best = model if not self._best or model.cost < self._best.cost else self._best
        return outcome

    def _minimised(self, objective: Objective, core: Array, slices: float) -> Sliced[Array]:
        """The light soft literals are tried first, which leaves a core that pays more."""
        solver, last = objective.solver, objective.solver.slices + slices
        for _ in range(_MOST_TRIMS):
            if len(core) == 1 or (yield from self._solve(solver, core, 1)) != IMPOSSIBLE:
                break
            if not 0 < len(smaller := solver.core()) < len(core):
                break
            core = smaller
        core, needed = core[np.argsort(objective.weights[core], kind="stable")], 0
        while needed < len(core) and 1 < len(core) <= _LARGEST_MINIMISED and solver.slices < last:
            rest = np.delete(core, needed)
            outcome = yield from self._solve(solver, rest[::-1].copy(), _MINIMISING_CONFLICTS)
            if outcome != IMPOSSIBLE or not len(smaller := solver.core()):
                needed += 1
                continue
            is_kept = np.isin(rest, smaller, kind="table")
            core, needed = rest[is_kept], int(is_kept[:needed].sum())
        return core

    def _add_counters(self, objective: Objective) -> Slices:
        """Often a core loses several soft literals even when nothing else is asked for."""
        while objective.waiting:
            soft = objective.add_counter()
            while soft is not None:
                asked = np.array([soft], np.int32)
                if (
                    yield from self._solve(objective.solver, asked, _EXHAUSTING_CONFLICTS)
                ) != IMPOSSIBLE:
                    break
                soft = objective.pay_for(asked)


def _next_level(objective: Objective, level: int | None) -> int:
    """Return the least weight of the next stratum, which spans a factor of two."""
    weights = objective.weights[objective.softs]
    return int((weights if level is None else weights[weights < level]).max(initial=1)) // 2 + 1
