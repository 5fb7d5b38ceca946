"""Annealing of feasible assignments, in which groups change or swap values. See `_moves.py`."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....forms._formula import Formula, Kind
from ....native._arrays import Array
from ....native._slices import Slice, Sliced, Slices, preparation, slice_work
from ....presolve._pair_graph import hard_pairs
from ....structure._groups import Groups
from ..._cooling import Cooling, coolings, growing_lengths
from ..._engine import Context
from .._scores import new_state, rebuild, structure_of
from ._moves import anneal, measure_distances, moves_of, sample_rises

_SLICE_WORK = 12_000_000
_SAMPLED_MOVES = 400
# A run starts at this part of the median rise of a move, and ends at this part of a small one.
_HOT_PART, _COLD_PART, _SMALL_QUANTILE = 0.5, 0.15, 0.1
_LEAST_REACH = 6
# Putting values in order counts as search after these slices, so that other engines get turns.
_ORDERING_SLICES = 10
_STAGES = 40
_FIRST_MOVES_PER_GROUP, _GROWTH = 100, 2.5
_REHEATINGS = 1


def swapping(context: Context[Formula], groups: Groups) -> Slices:
    """Starts from the incumbent, so there has to be one."""
    annealer = _Annealer(context, groups)
    yield preparation(2 * len(context.form.literals))
    annealer.adopt_incumbent()
    yield from annealer.order_values()
    ends = yield from annealer.temperatures()
    first = _FIRST_MOVES_PER_GROUP * (len(groups.starts) - 1)
    lengths = growing_lengths(context.shared, first, _GROWTH, least=_STAGES)
    for cooling in coolings(context.random, ends, lengths, _REHEATINGS):
        annealer.adopt_incumbent()
        yield from annealer.cool(cooling)


class _Annealer:
    def __init__(self, context: Context[Formula], groups: Groups) -> None:
        is_left = np.ones(len(context.form), bool)
        is_left[groups.rows] = False
        formula = replace(context.form, weights=context.form.search_weights).take(is_left)
        self._context, self._formula = context, formula
        # Scoring a sum takes a visit to each of its terms, and no move is chosen by those scores.
        self._structure = structure_of(formula, longest_scored=0)
        self._state = new_state(formula, self._structure, context.random)
        self._counters, self._moves = self._state.counters[0], moves_of(formula, groups)
        self._counters["pressure"] = 1
        self._work = slice_work(_SLICE_WORK, len(formula.literals))

    def adopt_incumbent(self) -> None:
        best, moves, state = self._context.shared.best, self._moves, self._state
        assert best is not None
        state.values[1:], moves.holders[:] = moves.groups.reduced(best.assignment)
        # A power of two adds up without rounding, and this one outweighs all costs.
        hard_weight = 2.0 ** (self._formula.soft_weight.bit_length() + 1)
        state.constraints["weight"] = np.where(
            self._formula.hard, hard_weight, self._formula.weights
        )
        rebuild(self._structure, state)
        self._counters["best_cost"] = self._counters["cost"] + 1

    def order_values(self) -> Slices:
        """Sort each group's values along its order encoding, if there are any such."""
        moves = self._moves
        owners = moves.owners[np.abs(hard_pairs(self._formula, Kind.CLAUSE)[1])]
        # An order encoding has a pair of its own variables for each value, or nearly.
        if 2 * np.count_nonzero(owners.max(axis=1, initial=-1) < 0) < len(moves.groups.literals):
            return
        for group, (first, last) in enumerate(pairwise(moves.groups.starts.tolist())):
            work = int(self._counters["work"])
            end = first + self._distances(group, moves.holders[group]).argmax()
            order = self._distances(group, end).argsort(kind="stable")
            moves.groups.literals[first:last] = moves.groups.literals[first:last][order]
            moves.holders[group] = first + order.argsort()[moves.holders[group] - first]
            is_brief = work < _ORDERING_SLICES * self._work
            yield self._slice_since(work)._replace(is_preparation=is_brief)
        moves.tally["least_reach"] = _LEAST_REACH
        self.adopt_incumbent()

    def _distances(self, group: int, origin: int) -> Array:
        starts = self._moves.groups.starts
        distances = np.empty(starts[group + 1] - starts[group], np.int64)
        measure_distances(self._structure, self._state, self._moves, group, int(origin), distances)
        return distances

    def temperatures(self) -> Sliced[tuple[float, float]]:
        rises, work = np.empty(_SAMPLED_MOVES, np.int64), int(self._counters["work"])
        sample_rises(self._structure, self._state, self._moves, rises)
        yield self._slice_since(work)
        small, median = np.quantile(rises[rises > 0] if rises.any() else 1, [_SMALL_QUANTILE, 0.5])
        return float(_HOT_PART * median), float(_COLD_PART * small)

    def cool(self, cooling: Cooling) -> Slices:
        counters, checked = self._counters, int(self._counters["best_cost"])
        for temperature in cooling.temperatures(_STAGES).tolist():
            left = math.ceil(cooling.length / _STAGES)
            while left:
                work = int(counters["work"])
                tried = anneal(
                    self._structure, self._state, self._moves, temperature, left, work + self._work
                )
                left -= tried
                yield self._slice_since(work)._replace(steps=tried)
            if counters["best_cost"] < checked:
                checked = int(counters["best_cost"])
                self._offer()

    def _offer(self) -> None:
        best, cost = self._context.shared.best, int(self._counters["best_cost"])
        if best is None or cost + self._formula.offset < best.cost:
            self._context.offer(self._state.best[1:].astype(bool))

    def _slice_since(self, work: int) -> Slice:
        return Slice((int(self._counters["work"]) - work + 2_000) / self._work)
