"""The `cores` engine: asks for the heaviest wishes, and pays for each core among them."""

import numpy as np

from ...cdcl._solve import FOUND, GAVE_UP, IMPOSSIBLE, Request
from ...cdcl._space import Model, Space, SpareError, new_space
from ...cdcl._theory import theory_of
from ...problem._arrays import Array, summable
from ...problem._formula import Formula
from ...problem._slices import Sliced, Slices, gathered, preparing
from .._engine import Context, luby
from ._cliques import pay_for_cliques
from ._ledger import Ledger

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
# Spare variables for counters: in any case, and for each wish.
_LEAST_SPARE, _SPARE_PER_WISH, _MOST_SPARE = 2_000, 40, 1_000_000
# Slices that a small problem gets before any thread starts.
_ATTEMPT_SLICES = 1.5
_LITTLE_LOSS = 0.01
_FEW_CORES = 10
_PROMISE_IF_FEW_CORES = 16.0


def search(context: Context[Formula]) -> Slices:
    prover = _Prover(context)
    for done in gathered(prover.run(simplify=len(context.problem.literals) <= _MOST_SIMPLIFIED)):
        yield done._replace(bound=prover.report(), promise=_promise(context))


def attempt(context: Context[Formula]) -> Slices:
    prover, spent = _Prover(context), 0.0
    for done in gathered(prover.run(simplify=False)):
        yield done._replace(rounds=0, bound=prover.report())
        if (spent := spent + done.work) >= _ATTEMPT_SLICES:
            return


def _promise(context: Context[Formula]) -> float:
    """Soft constraints alone that nearly all hold have few cores, and mislead local search."""
    formula, best = context.problem, context.board.best
    if formula.num_hard or not formula.soft_weight or best is None:
        return 1.0
    is_nearly_satisfied = best.cost - formula.offset < _LITTLE_LOSS * formula.soft_weight
    cores_found = (context.board.lower_bound - formula.offset) * len(formula) / formula.soft_weight
    return _PROMISE_IF_FEW_CORES if is_nearly_satisfied and cores_found < _FEW_CORES else 1.0


class _Prover:
    def __init__(self, context: Context[Formula]) -> None:
        self._context = context
        self._ledger: Ledger | None = None
        self._best: Model | None = None
        self._latest: Model | None = None
        self._offered: Model | None = None
        self._is_closed = False
        """Whether there is nothing better than the incumbent."""

    def report(self) -> int | None:
        """Offer the best model, and raise the bound.

        Hardening cuts off what cannot beat the incumbent, so the bound holds only up to that.
        """
        ledger, board = self._ledger, self._context.board
        if ledger is None:
            return None
        if self._best and self._best is not self._offered:
            self._offered, size = self._best, self._context.problem.num_variables
            self._context.offer(ledger.space.assignment(self._best)[:size])
        if board.best is None:
            if self._is_closed:
                board.refute()
            return None
        bound = board.best.cost if self._is_closed else min(ledger.bound, board.best.cost)
        board.raise_lower_bound(bound)
        return bound

    def run(self, simplify: bool) -> Slices:
        formula = self._context.problem
        theory = yield from preparing(theory_of(formula, summable(formula.weights)))
        exact, wishes = theory.weights, int(np.count_nonzero(theory.weights))
        shift = max(0, formula.soft_weight.bit_length() - 60)
        rough = np.maximum(exact >> shift, exact > 0).astype(np.int64)
        spare = min(_LEAST_SPARE + _SPARE_PER_WISH * wishes, _MOST_SPARE)
        space = yield from new_space(theory._replace(weights=rough), simplify=simplify, spare=spare)
        self._ledger = Ledger(space, exact, formula.offset)
        space.solver.phases[self._ledger.wishes >> 1] = self._ledger.wishes
        try:
            yield from pay_for_cliques(self._ledger)
            yield from self._raise_bound(self._ledger, space)
        except SpareError:
            return

    def _raise_bound(self, ledger: Ledger, space: Space) -> Slices:
        level = _next_level(ledger, None)
        while self._harden(ledger):
            wishes, began = ledger.wishes, space.slices
            asked = wishes[ledger.weights[wishes] >= level]
            asked = asked[np.argsort(-ledger.weights[asked], kind="stable")]
            if (yield from self._solve(space, asked)) == IMPOSSIBLE:
                if not len(core := space.core()):
                    break
                budget = max(_MINIMISING_SLICES, space.slices - began)
                ledger.pay_for((yield from self._minimised(ledger, core, budget)))
            elif ledger.waiting:
                yield from self._add_counters(ledger)
            elif len(asked) < len(wishes):
                level = _next_level(ledger, level)
            else:
                # With every wish granted the model costs the bound, whatever its rough loss says.
                self._best = self._latest
                return
        self._is_closed = True

    def _harden(self, ledger: Ledger) -> bool:
        """Insist on each wish whose loss rules out beating the incumbent. Can anything beat it?"""
        if (best := self._context.board.best) is None:
            return True
        if ledger.bound >= best.cost:
            return False
        wishes = ledger.wishes
        decisive = wishes[ledger.weights[wishes] >= best.cost - ledger.bound]
        if len(decisive):
            ledger.space.add(decisive[:, None].tolist())
            ledger.weights[decisive] = 0
        return True

    def _solve(self, space: Space, asked: Array, conflicts: int | None = None) -> Sliced[int]:
        outcome, restart, left = GAVE_UP, 0, conflicts
        while outcome == GAVE_UP and (left is None or left > 0):
            restart += 1
            budget, interval = (
                min(left or _CALL_CONFLICTS, _CALL_CONFLICTS),
                _RESTART_CONFLICTS * luby(restart),
            )
            request = Request(
                budget, len(asked), eager=True, greedy=False, save_phases=True, restart=interval
            )
            outcome, model = yield from space.attempt(asked, request)
            left = left and left - budget
        if outcome == FOUND:
            self._latest = model
            self._best = model if not self._best or model.loss < self._best.loss else self._best
        return outcome

    def _minimised(self, ledger: Ledger, core: Array, slices: float) -> Sliced[Array]:
        """The light wishes are tried first, which leaves a core that pays more."""
        space, last = ledger.space, ledger.space.slices + slices
        for _ in range(_MOST_TRIMS):
            if len(core) == 1 or (yield from self._solve(space, core, 1)) != IMPOSSIBLE:
                break
            if not 0 < len(smaller := space.core()) < len(core):
                break
            core = smaller
        core, needed = core[np.argsort(ledger.weights[core], kind="stable")], 0
        while needed < len(core) and 1 < len(core) <= _LARGEST_MINIMISED and space.slices < last:
            rest = np.delete(core, needed)
            outcome = yield from self._solve(space, rest[::-1].copy(), _MINIMISING_CONFLICTS)
            if outcome != IMPOSSIBLE or not len(smaller := space.core()):
                needed += 1
                continue
            is_kept = np.isin(rest, smaller, kind="table")
            core, needed = rest[is_kept], int(is_kept[:needed].sum())
        return core

    def _add_counters(self, ledger: Ledger) -> Slices:
        """Often a core loses several wishes even when nothing else is asked for."""
        while ledger.waiting:
            wish = ledger.add_counter()
            while wish is not None:
                asked = np.array([wish], np.int32)
                if (
                    yield from self._solve(ledger.space, asked, _EXHAUSTING_CONFLICTS)
                ) != IMPOSSIBLE:
                    break
                wish = ledger.pay_for(asked)


def _next_level(ledger: Ledger, level: int | None) -> int:
    """Return the least weight of the next stratum, which spans a factor of two."""
    weights = ledger.weights[ledger.wishes]
    return int((weights if level is None else weights[weights < level]).max(initial=1)) // 2 + 1
