"""The linear relaxation by first-order steps, which take only products with its matrix.

A step T is one of the primal-dual hybrid gradient method, on a matrix that is scaled to a norm of
at most 1. Step k after a restart at z0 goes to the mean of z0 and k + 1 copies of 2 T(z) - z
(Halpern's iteration, reflected). Restarts and the balance of the two step sizes follow PDLP.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....forms._program import Program
from ....native._arrays import Array
from ....native._kernel import as_index, inline, kernel

_EQUILIBRATIONS = 3
_STEP = 0.998
# It restarts when the residual has fallen to the first part of what it was at the last restart, or
# to the second and no further, or when the steps since then are the third part of all.
_SUFFICIENT, _NECESSARY, _ARTIFICIAL = 0.2, 0.8, 0.36
_LEAST_MOVE = 1e-9
_SLICE_WORK = 14_000_000
_WORK_PER_VECTOR_ENTRY = 5
MOST_STEPS = 48


class Scaled(NamedTuple):
    """A program in float32. A side of a row that cannot bind is infinite."""

    starts: Any
    columns: Any
    entries: Any
    floors: Any
    ceilings: Any
    costs: Any
    uppers: Any


class Pair(NamedTuple):
    primal: Any  # [column]
    dual: Any  # [row]


class Iterates(NamedTuple):
    current: Pair
    anchor: Pair
    stepped: Pair
    """T of the point before the current one. Unlike that, it is within its bounds."""
    prices: Any
    """[column]: the transposed matrix times the current dual."""


class StepSizes(NamedTuple):
    primal: float
    dual: float


Advance = Callable[[Iterates, StepSizes, int, int], tuple[Iterates, Any]]
"""Takes the steps from one number to another. Also returns the last squared moves of both sides."""


class Stepper(NamedTuple):
    """The steps on one back end."""

    advance: Advance
    work: float
    """The slices that a step takes."""
    steps_per_call: int
    most_steps: int
    """Between two looks at the residual, for which the host has to wait."""


Backend = Callable[[Scaled], Stepper]


class Pdhg:
    def __init__(self, program: Program, on: Backend | None = None) -> None:
        """`on` gives the steps of another back end."""
        self._row_scales, self._column_scales, scaled = _scaled(program)
        self.stepper = (on or _on_cpu)(scaled)
        self._iterates = first_iterates(scaled)
        sides = np.nan_to_num(np.concatenate([scaled.floors, scaled.ceilings]), posinf=0, neginf=0)
        self._balance = (
            _norm(scaled.costs) / _norm(sides) if _norm(sides) * _norm(scaled.costs) else 1.0
        )
        self.steps = self._since_restart = 0
        self._first_residual = self._last_residual = math.inf

    @property
    def point(self) -> Array:
        return np.asarray(self._iterates.stepped.primal) * self._column_scales

    @property
    def multipliers(self) -> Array:
        return np.asarray(self._iterates.stepped.dual) * self._row_scales

    def advance(self, count: int) -> None:
        sizes, first = StepSizes(_STEP / self._balance, _STEP * self._balance), self._since_restart
        self._iterates, self._moves = self.stepper.advance(
            self._iterates, sizes, first, first + count
        )
        self.steps, self._since_restart = self.steps + count, first + count

    def restart_if_due(self) -> None:
        primal, dual = np.asarray(self._moves).tolist()
        residual = math.sqrt(primal * self._balance + dual / self._balance)
        is_due = (
            residual <= _SUFFICIENT * self._first_residual
            or self._last_residual < residual <= _NECESSARY * self._first_residual
            or self._since_restart >= _ARTIFICIAL * self.steps
        )
        self._last_residual = residual
        if is_due:
            self._restart()

    def _restart(self) -> None:
        """The side that has come further since the last restart gets the longer steps."""
        stepped, anchor = self._iterates.stepped, self._iterates.anchor
        primal, dual = (_norm(new - old) for new, old in zip(stepped, anchor, strict=True))
        if min(primal, dual) > _LEAST_MOVE:
            self._balance = math.sqrt(self._balance * dual / primal)
        current, anchor = (Pair(*(side.copy() for side in stepped)) for _ in range(2))
        self._iterates = self._iterates._replace(current=current, anchor=anchor)
        self._since_restart, self._first_residual = 0, self._last_residual


def first_iterates(scaled: Scaled) -> Iterates:
    columns, rows = len(scaled.costs), len(scaled.floors)
    pairs = [Pair(np.zeros(columns, np.float32), np.zeros(rows, np.float32)) for _ in range(3)]
    return Iterates(pairs[0], pairs[1], pairs[2], np.zeros(columns, np.float32))


def _norm(vector: Any) -> float:
    return math.sqrt(float(np.square(vector, dtype=float).sum()))


def _scaled(program: Program) -> tuple[Array, Array, Scaled]:
    """Return the factors of the rows and of the columns, and the program with them."""
    rows, columns = np.ones(len(program.floors)), np.ones(len(program.costs))
    entries, scratch = program.entries.astype(np.float32), np.zeros(len(columns))
    is_uneven = abs(entries).max(initial=1) > 1
    for by_largest in [True] * _EQUILIBRATIONS * bool(is_uneven) + [False]:
        _rescale(program.starts, program.columns, entries, rows, columns, scratch, by_largest)
    least, most = program.ranges()
    floors = np.where(program.floors > least, program.floors * rows, -np.inf)
    ceilings = np.where(program.ceilings < most, program.ceilings * rows, np.inf)
    vectors = floors, ceilings, program.costs * columns, program.uppers / columns
    floats = (vector.astype(np.float32) for vector in vectors)
    return rows, columns, Scaled(program.starts, program.columns, entries, *floats)


@kernel
def _rescale(
    starts: Array,
    places: Array,
    entries: Array,
    rows: Array,
    columns: Array,
    sizes: Array,
    by_largest: bool,
) -> None:
    """Divide by the roots of the rows' and columns' largest entries (Ruiz), or of their sums."""
    for column in range(len(sizes)):
        sizes[column] = 0
    for position in range(len(entries)):
        size, column = abs(entries[position]), places[position]
        sizes[column] = max(sizes[column], size) if by_largest else sizes[column] + size
    for column in range(len(sizes)):
        sizes[column] = 1 / math.sqrt(sizes[column]) if sizes[column] else 1
        columns[column] *= sizes[column]
    for row in range(len(rows)):
        total = 0.0
        for entry in entries[starts[row] : starts[row + 1]]:
            total = max(total, abs(entry)) if by_largest else total + abs(entry)
        factor = 1 / math.sqrt(total) if total else 1.0
        rows[row] *= factor
        for position in range(starts[row], starts[row + 1]):
            entries[position] *= factor * sizes[places[position]]


def step_work(scaled: Scaled) -> float:
    """Return the slices that a step, or any other pass over the program, takes a processor."""
    vectors = len(scaled.costs) + len(scaled.floors)
    return (len(scaled.entries) + _WORK_PER_VECTOR_ENTRY * vectors) / _SLICE_WORK


def _on_cpu(scaled: Scaled) -> Stepper:
    reflected = np.zeros_like(scaled.costs)

    def advance(iterates: Iterates, sizes: StepSizes, first: int, last: int) -> Any:
        return iterates, _advance(scaled, iterates, reflected, sizes, first, last)

    return Stepper(advance, step_work(scaled), 1, MOST_STEPS)


@kernel
def _advance(
    scaled: Scaled, iterates: Iterates, reflected: Array, sizes: StepSizes, first: int, last: int
) -> tuple[float, float]:
    """One pass over the rows serves both products, and a multiplier of 0 needs only the first."""
    (current, anchor, stepped, prices), one = iterates, np.float32(1)
    primal_size, dual_size = np.float32(sizes.primal), np.float32(sizes.dual)
    primal_moves = dual_moves = 0.0
    if not first:
        for column in range(len(prices)):
            prices[column] = 0
        for row in range(len(scaled.floors)):
            _spread(scaled, row, current.dual[row], prices)
    for step in range(first, last):
        kept, primal_moves, dual_moves = np.float32((step + 1) / (step + 2)), 0.0, 0.0
        for column in range(len(prices)):
            old = current.primal[column]
            new = old - primal_size * (scaled.costs[column] - prices[column])
            new = min(max(new, np.float32(0)), scaled.uppers[column])
            stepped.primal[column], reflected[column], prices[column] = new, new + new - old, 0
            current.primal[column] = kept * (new + new - old) + (one - kept) * anchor.primal[column]
        if step == last - 1:
            for column in range(len(prices)):
                primal_moves += (reflected[column] - stepped.primal[column]) ** 2
        for row in range(len(scaled.floors)):
            old, total = current.dual[row], np.float32(0)
            position, end = as_index(scaled.starts[row]), as_index(scaled.starts[row + 1])
            while position < end:
                total += scaled.entries[position] * reflected[as_index(scaled.columns[position])]
                position += 1
            new = max(old + dual_size * (scaled.floors[row] - total), np.float32(0))
            new += min(old + dual_size * (scaled.ceilings[row] - total), np.float32(0))
            stepped.dual[row] = new
            current.dual[row] = kept * (new + new - old) + (one - kept) * anchor.dual[row]
            dual_moves += (new - old) ** 2
            _spread(scaled, row, current.dual[row], prices)
    return primal_moves, dual_moves


@inline
def _spread(scaled: Scaled, row: int, multiplier: float, prices: Array) -> None:
    position, end = as_index(scaled.starts[row]), as_index(scaled.starts[row + 1])
    while position < end and multiplier:
        prices[as_index(scaled.columns[position])] += multiplier * scaled.entries[position]
        position += 1
