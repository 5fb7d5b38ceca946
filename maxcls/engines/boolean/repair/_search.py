"""The `repair` engine. How far a walk gets depends much on early luck, so one that stalls ends."""

import itertools

import numpy as np

from ....cdcl._clauses import literals_of
from ....cdcl._encoding import EncodedInstance, encode
from ....cdcl._solver import Model, Solver, new_solver
from ....forms._formula import Formula
from ....native._arrays import Array
from ....native._slices import Sliced, Slices, gathered, preparing
from ..._engine import Context, luby
from ._streamliners import at_least_ones, streamliners
from ._walk import Walk

# A walk has stalled after this many slices without a gain, if it got so far in fewer.
_LEAST_STALL = 60
_FIRST_MODEL_SLICES = 10
_FIRST_ANSWER_SLICES = 3


def search(context: Context[Formula]) -> Slices:
    walks = _Walks(context)
    for done in gathered(walks.run()):
        walks.offer()
        yield done


def _model_by(solver: Solver, order: Array, slices: float) -> Sliced[Model | None]:
    all_false = literals_of(np.zeros(len(solver.state.phases), bool))
    return solver.any_model(order, all_false, slices)


class _Walks:
    def __init__(self, context: Context[Formula]) -> None:
        self.context = context
        self.walk: Walk | None = None
        self.offered: Model | None = None
        self.seen = context.shared.best

    def run(self) -> Sliced[None]:
        formula, shared = self.context.form, self.context.shared
        encoded = yield from preparing(encode(formula, formula.search_weights))
        if shared.best is None:
            yield from self._first_answer(encoded)
        guesses = at_least_ones(formula)
        if len(guesses.lengths):
            guesses = yield from streamliners(guesses, encoded, self.context.random)
        narrow = whole = None
        if len(guesses.lengths):
            narrow = yield from new_solver(
                encoded._replace(clauses=encoded.clauses.joined(guesses))
            )
        for attempt in itertools.count():
            # Two walks start afresh. The third takes up the best answer, free of any streamliner.
            afresh, depth = attempt % 3 < 2, luby(attempt // 3 + 1)
            if narrow and afresh:
                if (yield from self._walk_in(narrow, afresh, depth)):
                    narrow = None
                continue
            whole = whole or (yield from new_solver(encoded))
            if (yield from self._walk_in(whole, afresh, depth)):
                if whole.is_refuted:
                    shared.refute()
                return

    def _first_answer(self, encoded: EncodedInstance) -> Sliced[None]:
        """Most hard clauses are easy, and give a model sooner than they could be simplified."""
        solver = yield from new_solver(encoded, simplify=False)
        model = yield from self._fresh_model(solver, _FIRST_ANSWER_SLICES)
        if model is None and not solver.is_refuted:
            # An encoding numbers its decisions before what follows from them, and low values first.
            model = yield from _model_by(solver, np.sort(solver.variables), _FIRST_ANSWER_SLICES)
        if model:
            self.context.offer(solver.assignment(model)[: self.context.form.num_variables])
            self.seen = self.context.shared.best

    def _fresh_model(self, solver: Solver, slices: float) -> Sliced[Model | None]:
        """Decide the heaviest soft literals first, and all else in a random order."""
        weights = np.maximum(solver.state.weights[::2], solver.state.weights[1::2])
        shuffled = self.context.random.permutation(solver.variables)
        order = shuffled[np.argsort(-weights[shuffled], kind="stable")]
        return _model_by(solver, order, slices)

    def offer(self) -> None:
        """Offer the walk's best model, once."""
        walk, shared = self.walk, self.context.shared
        if walk and walk.best is not self.offered:
            self.offered, is_seen = walk.best, self.seen is shared.best
            assignment = walk.solver.assignment(walk.best)
            self.context.offer(assignment[: self.context.form.num_variables])
            if is_seen or (shared.best and shared.best.engine == self.context.name):
                self.seen = shared.best

    def _walk_in(self, solver: Solver, afresh: bool, depth: int) -> Sliced[bool]:
        """Walk until it stalls. Return whether the solver has nothing more to give."""
        shared, began = self.context.shared, solver.slices
        start = yield from self._start(solver, afresh)
        if start is None:
            return solver.is_refuted
        self.offer()
        self.walk = walk = Walk(solver, start, self.context.random, depth)
        gained, lowest = solver.slices, start.cost
        while solver.slices - gained <= max(_LEAST_STALL, gained - began):
            if (best := shared.best) and best is not self.seen:
                self.seen = best
                model = yield from solver.model_near(best.assignment)
                if model and model.cost < walk.best.cost:
                    walk.go_to(model)
            if not (yield from walk.step()):
                return True
            if walk.best.cost < lowest:
                gained, lowest = solver.slices, walk.best.cost
        return False

    def _start(self, solver: Solver, afresh: bool) -> Sliced[Model | None]:
        shared, model = self.context.shared, None
        if afresh or shared.best is None:
            model = yield from self._fresh_model(solver, _FIRST_MODEL_SLICES)
        if model is None and shared.best:
            self.seen = shared.best
            model = yield from solver.model_near(shared.best.assignment)
        return model
