"""The `repair` engine. How far a walk gets depends much on early luck, so one that stalls ends."""

import itertools

import numpy as np

from ...cdcl._clauses import literals_of
from ...cdcl._space import Model, Space, new_space
from ...cdcl._theory import Theory, theory_of
from ...problem._arrays import Array
from ...problem._formula import Formula
from ...problem._slices import Sliced, Slices, gathered, preparing
from .._engine import Context, luby
from ._habits import at_least_ones, habits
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


def _model_by(space: Space, order: Array, slices: float) -> Sliced[Model | None]:
    all_false = literals_of(np.zeros(len(space.solver.phases), bool))
    return space.any_model(order, all_false, slices)


class _Walks:
    def __init__(self, context: Context[Formula]) -> None:
        self.context = context
        self.walk: Walk | None = None
        self.offered: Model | None = None
        self.seen = context.board.best

    def run(self) -> Sliced[None]:
        formula, board = self.context.problem, self.context.board
        theory = yield from preparing(theory_of(formula, formula.search_weights))
        if board.best is None:
            yield from self._first_answer(theory)
        guesses = at_least_ones(formula)
        if len(guesses.lengths):
            guesses = yield from habits(guesses, theory, self.context.random)
        narrow = whole = None
        if len(guesses.lengths):
            narrow = yield from new_space(theory._replace(clauses=theory.clauses.joined(guesses)))
        for attempt in itertools.count():
            # Two walks start afresh. The third takes up the best answer, free of any habit.
            afresh, depth = attempt % 3 < 2, luby(attempt // 3 + 1)
            if narrow and afresh:
                if (yield from self._walk_in(narrow, afresh, depth)):
                    narrow = None
                continue
            whole = whole or (yield from new_space(theory))
            if (yield from self._walk_in(whole, afresh, depth)):
                if whole.is_refuted:
                    board.refute()
                return

    def _first_answer(self, theory: Theory) -> Sliced[None]:
        """Most hard clauses are easy, and give a model sooner than they could be simplified."""
        space = yield from new_space(theory, simplify=False)
        model = yield from self._fresh_model(space, _FIRST_ANSWER_SLICES)
        if model is None and not space.is_refuted:
            # An encoding numbers its decisions before what follows from them, and low values first.
            model = yield from _model_by(space, np.sort(space.variables), _FIRST_ANSWER_SLICES)
        if model:
            self.context.offer(space.assignment(model)[: self.context.problem.num_variables])
            self.seen = self.context.board.best

    def _fresh_model(self, space: Space, slices: float) -> Sliced[Model | None]:
        """Decide the heaviest wishes first, and all else in a random order."""
        weights = np.maximum(space.solver.weights[::2], space.solver.weights[1::2])
        shuffled = self.context.random.permutation(space.variables)
        order = shuffled[np.argsort(-weights[shuffled], kind="stable")]
        return _model_by(space, order, slices)

    def offer(self) -> None:
        """Offer the walk's best model, once."""
        walk, board = self.walk, self.context.board
        if walk and walk.best is not self.offered:
            self.offered, is_seen = walk.best, self.seen is board.best
            assignment = walk.space.assignment(walk.best)
            self.context.offer(assignment[: self.context.problem.num_variables])
            if is_seen or (board.best and board.best.engine == self.context.name):
                self.seen = board.best

    def _walk_in(self, space: Space, afresh: bool, depth: int) -> Sliced[bool]:
        """Walk until it stalls. Return whether the space has nothing more to give."""
        board, began = self.context.board, space.slices
        start = yield from self._start(space, afresh)
        if start is None:
            return space.is_refuted
        self.offer()
        self.walk = walk = Walk(space, start, self.context.random, depth)
        gained, lowest = space.slices, start.loss
        while space.slices - gained <= max(_LEAST_STALL, gained - began):
            if (best := board.best) and best is not self.seen:
                self.seen = best
                model = yield from space.model_near(best.assignment)
                if model and model.loss < walk.best.loss:
                    walk.go_to(model)
            if not (yield from walk.step()):
                return True
            if walk.best.loss < lowest:
                gained, lowest = space.slices, walk.best.loss
        return False

    def _start(self, space: Space, afresh: bool) -> Sliced[Model | None]:
        board, model = self.context.board, None
        if afresh or board.best is None:
            model = yield from self._fresh_model(space, _FIRST_MODEL_SLICES)
        if model is None and board.best:
            self.seen = board.best
            model = yield from space.model_near(board.best.assignment)
        return model
