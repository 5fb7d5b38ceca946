"""A walk from model to model, which gives most of its work to the kinds of move that gain most."""

from dataclasses import dataclass

import numpy as np

from ....cdcl._encoding import EncodedInstance
from ....cdcl._search import IMPOSSIBLE
from ....cdcl._solver import Solver
from ....native._arrays import Array
from ....native._luby import luby
from ....native._slices import Sliced
from ..._bandit import Bandit
from .._crossover import crossed
from ._bulk import BulkMoves
from ._gains import mark_wanted, take_all_gains
from ._moves import GUIDED, REPERTOIRE, Bulk, Kind, Move
from ._penalties import lift_penalties
from ._position import new_position, place_at, take_if_within
from ._step import make_moves

# Slices for which a kind of move has the walk to itself.
_TURN, _GUIDED_TURN, _LEAST_TURN = 0.1, 0.5, 1e-6
# An opening ends after moves that could have had this many conflicts have gained nothing.
_OPENING_CONFLICTS = 3_000
# An excursion cools in stages. Its gains are offered only at its end, which limits its growth.
_STAGES, _LONGEST_EXCURSION = 8, 8
# Conflicts times variables in a slice, since a conflict of a global move undoes much of the trail.
_UNDONE_PER_SLICE = 50_000_000
# The starting shares of local moves grow with the number of variables.
_VARIABLES_PER_FAVOUR, _MOST_FAVOUR = 10_000, 5
# After these slices and these moves without an accepted one, a kind's work counts double.
_SLICES_IN_VAIN, _MOVES_IN_VAIN = 3.0, 100


@dataclass(eq=False)
class _Record:
    kind: Kind
    turns: int = 0
    slices_in_vain: float = 0.0
    moves_in_vain: int = 0
    """Both since a move of it was last accepted."""


def _first_turn(kind: Kind, instance: EncodedInstance) -> float:
    """Return the slices that a kind has to wait for, since a turn of it may take that long."""
    if isinstance(kind.move, Move) and kind.move.eager:
        return kind.move.conflicts * instance.num_variables / _UNDONE_PER_SLICE
    return kind.excursion


class Walk:
    def __init__(
        self, solver: Solver, instance: EncodedInstance, random: np.random.Generator
    ) -> None:
        self.solver, self._instance = solver, instance
        self._position = new_position(instance, solver.state, random)
        mark_wanted(solver.state, self._position)
        self._tally = self._position.tally[0]
        self._is_exact = int(instance.weights.sum()) == self._position.costs.sum()
        self._bulk = BulkMoves(solver, self._position, random)
        costs = self._position.costs
        self._typical_cost = float(costs[costs > 0].mean()) if costs.any() else 1.0
        self._records = [_Record(kind) for kind in REPERTOIRE]
        self._bandit = Bandit[_Record]()
        favour = min(max(1, instance.num_variables / _VARIABLES_PER_FAVOUR), _MOST_FAVOUR)
        for record in self._records:
            kind = record.kind
            prior = favour * kind.share if kind.excursion else kind.share
            self._bandit.add(record, prior, head_start=-_first_turn(kind, instance))

    @property
    def best_cost(self) -> int:
        """In the walk's own weights."""
        return int(self._tally["best_cost"])

    def may_beat(self, cost: int) -> bool:
        return not self._is_exact or self.best_cost < cost

    def best_model(self) -> Array:
        return self._position.best == 0

    def crossed_with(self, model: Array) -> Array:
        """Return a model that is no worse than this one or the walk's best."""
        return crossed(self._instance, self._position.costs, model, self.best_model())

    def start_at(self, model: Array) -> None:
        """Forget where the walk has been. The model must be the solver's."""
        self.solver.stay_in_mode(is_stable=False)
        lift_penalties(self._position)
        place_at(self._position, model)
        take_all_gains(self.solver.state, self._position)

    def descend(self, move: Move) -> Sliced[bool]:
        """Make a few moves, and return whether they have gained."""
        cost, last = self.best_cost, self._tally["moves"] + _OPENING_CONFLICTS // move.conflicts
        while self.best_cost == cost and self._tally["moves"] < last:
            if not (yield from self._make(move, self.solver.slices + _TURN)):
                break
        return self.best_cost < cost

    def take_turn(self, depth: int) -> Sliced[bool]:
        """Make moves of one kind, with `depth` times their conflicts.

        Return False if every falsified soft literal is known to be impossible.
        """
        record = self._bandit.choose(self._records)
        move, began, cost = record.kind.move, self.solver.slices, self.best_cost
        accepted, moves = int(self._tally["accepted"]), int(self._tally["moves"])
        move = move._replace(conflicts=depth * move.conflicts)
        record.turns += 1
        # Most learned clauses are about neighbourhoods that the walk has long left.
        self.solver.forget_soon()
        if isinstance(move, Bulk):
            has_more = yield from self._bulk_move(move)
        elif record.kind.excursion:
            has_more = yield from self._excursion(
                move, record.kind.excursion * min(luby(record.turns), _LONGEST_EXCURSION)
            )
        else:
            has_more = yield from self._make(move, began + _TURN)
        slices = self.solver.slices - began
        record.slices_in_vain += slices
        record.moves_in_vain += max(int(self._tally["moves"]) - moves, 1)
        if self._tally["accepted"] > accepted:
            record.slices_in_vain = record.moves_in_vain = 0
        self._account(record, slices, cost - self.best_cost)
        return has_more

    def take_guided_turn(self) -> Sliced[bool]:
        """Its penalties stand until the next start. Return as `take_turn` does."""
        self.solver.forget_soon()
        return self._make(GUIDED, self.solver.slices + _GUIDED_TURN)

    def _bulk_move(self, move: Bulk) -> Sliced[bool]:
        if (signs := (yield from self._bulk.attempt(move))) is not None:
            take_if_within(self._position, signs, 0)
            self._tally["accepted"] += 1
        return not self.solver.is_refuted

    def _excursion(self, move: Move, slices: float) -> Sliced[bool]:
        signs, began, cost = self._position.signs.copy(), self.solver.slices, self.best_cost
        for stage in range(1, _STAGES + 1):
            cooler = move._replace(heat=move.heat * (1 - stage / _STAGES))
            if not (yield from self._make(cooler, began + slices * stage / _STAGES)):
                return False
        take_if_within(self._position, self._position.best if self.best_cost < cost else signs, -1)
        return True

    def _make(self, move: Move, until: float) -> Sliced[bool]:
        enough = int(until * self.solver.slice_work)
        return (
            yield from self.solver.run(
                lambda state, pause: make_moves(state, self._position, move, enough, pause)
            )
        ) != IMPOSSIBLE

    def _account(self, record: _Record, slices: float, gain: int) -> None:
        in_vain = min(
            record.slices_in_vain / _SLICES_IN_VAIN, record.moves_in_vain / _MOVES_IN_VAIN
        )
        work = max(slices, _LEAST_TURN) * (1 + in_vain)
        self._bandit.record(record, work, gain / self._typical_cost)
