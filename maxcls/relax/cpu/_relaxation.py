"""The relaxation of a whole formula on the CPU, a tile of up to sixteen lanes at a time."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...forms._formula import Formula, Kind
from ...native._arrays import Array
from ...native._kernel import inline, kernel
from ...native._steps import finished
from ...native._vector import (
    LANES,
    Vector,
    aligned_zeros,
    flush_denormals,
    lanes_less,
    load,
    prefetch,
    splat,
    store,
    where_less,
)
from .._relaxation import DIAGRAM_LIMIT, Diagrams, build_diagrams, xor_constants
from . import _families
from ._messages import Messages, messages_of, send_down, send_up

_CLAUSE, _XOR, _NOT_ALL_EQUAL, _COUNT, _LINEAR = (kind.value for kind in Kind)
_IN_DIAGRAM, _THREE_LITERAL_CLAUSE = len(Kind), len(Kind) + 1
# Summing in blocks keeps the rounding of float32 far below the differences that a descent tests.
_BLOCK = 256
# Beyond this many variables a tile outgrows the cache, so rows are fetched some literals ahead.
_CACHED_VARIABLES, _AHEAD = 8_000, 24


class Terms(NamedTuple):
    """The formula's arrays, and scratch space for one thread."""

    starts: Array
    literals: Array
    kinds: Array
    methods: Array  # [constraint]: its kind, _IN_DIAGRAM or _THREE_LITERAL_CLAUSE
    hard: Array
    lower: Array
    upper: Array
    coefficients: Array
    diagram_rows: Array
    messages: Messages
    probabilities: Array  # vectors 2v and 2v + 1: that variable v is false, and true
    derivatives: Array  # by those probabilities
    scratch: Array


class Weights(NamedTuple):
    shared: Array  # float32 [constraint]
    by_lane: Array  # float32 [constraint, lane], or no rows to use `shared`
    hard_scale: Array  # one vector, which multiplies the weights of hard constraints


def uniform_weights(weights: Array, hard_scale: float = 1.0) -> Weights:
    by_lane = np.zeros((0, LANES), np.float32)
    return Weights(np.asarray(weights, np.float32), by_lane, np.full(LANES, hard_scale, np.float32))


class CpuRelaxation:
    def __init__(
        self,
        formula: Formula,
        diagram_limit: int = DIAGRAM_LIMIT,
        diagrams_only: bool = False,
        diagrams: Diagrams | None = None,
    ) -> None:
        """`diagrams` are for a caller that has built them in steps."""
        rows, diagram = diagrams or finished(build_diagrams(formula, diagram_limit, diagrams_only))
        methods = formula.kinds.copy()
        methods[(methods == _CLAUSE) & (formula.lengths == 3)] = _THREE_LITERAL_CLAUSE
        methods[rows] = _IN_DIAGRAM
        counts = formula.take(np.flatnonzero(methods == _COUNT))
        lengths, (lower, upper) = counts.lengths, counts.bounds()
        cut_offs = np.minimum(
            np.where(upper < lengths, upper, lower - 1),
            np.where(lower > 0, lengths - lower, lengths - upper - 1),
        )
        shapes = set(zip(lengths.tolist(), cut_offs.tolist(), strict=True))
        vectors = max(
            [
                2 * int(formula.lengths.max(initial=1)),
                *(_families.count_scratch(*s) for s in shapes),
            ]
        )
        slots = 2 * formula.num_variables if len(rows) else 1
        self._constants = xor_constants(formula, rows)
        self._num_variables = formula.num_variables
        self.terms = Terms(
            formula.starts,
            formula.literals,
            formula.kinds,
            methods,
            formula.hard,
            formula.lower,
            formula.upper,
            formula.coefficients,
            rows,
            messages_of(diagram, np.arange(0, slots, 2)),
            aligned_zeros(slots * LANES),
            aligned_zeros(slots * LANES),
            aligned_zeros(vectors * LANES),
        )
        self.work = (
            len(formula.literals)
            + int(lengths @ cut_offs) // 2
            + len(diagram.children)
            + formula.num_variables
        )
        """Roughly the vector operations in one gradient of one tile."""

    @cached_property
    def _buffers(self) -> tuple[Array, Array, Array]:
        shape = self._num_variables, LANES
        return aligned_zeros(*shape), aligned_zeros(*shape), aligned_zeros(LANES)

    def value_and_gradient(self, points: Array, weights: Array) -> tuple[Array, Array]:
        size, lanes = points.shape
        values, gradients = np.empty(lanes, np.float32), np.empty((size, lanes), np.float32)
        tile, gradient, value = self._buffers
        weighed = uniform_weights(weights)
        for first in range(0, lanes, LANES):
            width = min(LANES, lanes - first)
            tile[:, :width] = points[:, first : first + width]
            evaluate(self.terms, weighed, tile, value, gradient, True)
            values[first : first + width] = value[:width]
            gradients[:, first : first + width] = gradient[:, :width]
        return values + weighed.shared[self._constants].sum() / 2, gradients


@inline
def _weight(terms: Terms, weights: Weights, c: int) -> Vector:
    weight = load(weights.by_lane, c) if len(weights.by_lane) else splat(weights.shared[c])
    return weight * load(weights.hard_scale, 0) if terms.hard[c] else weight


@inline
def _on_diagram(
    terms: Terms, weights: Weights, points: Array, gradient: Array, differentiate: bool
) -> Vector:
    messages, total = terms.messages, splat(0.0)
    for v in range(len(points)):
        store(terms.probabilities, 2 * v, 0.5 + 0.5 * load(points, v))
        store(terms.probabilities, 2 * v + 1, 0.5 - 0.5 * load(points, v))
        store(terms.derivatives, 2 * v, splat(0.0))
        store(terms.derivatives, 2 * v + 1, splat(0.0))
    send_up(messages, terms.probabilities)
    for i in range(len(messages.roots)):
        root, weight = messages.roots[i], _weight(terms, weights, terms.diagram_rows[i])
        total += weight * load(messages.up, root)
        store(messages.down, root, load(messages.down, root) + weight)
    if differentiate:
        send_down(messages, terms.probabilities, terms.derivatives)
        for v in range(len(points)):
            change = load(terms.derivatives, 2 * v) - load(terms.derivatives, 2 * v + 1)
            store(gradient, v, load(gradient, v) + 0.5 * change)
    return total


@inline
def _fetch_ahead(terms: Terms, points: Array, gradient: Array, first: int, last: int) -> None:
    if len(points) > _CACHED_VARIABLES and last + _AHEAD <= len(terms.literals):
        for i in range(first + _AHEAD, last + _AHEAD):
            prefetch(points, abs(terms.literals[i]) - 1)
            prefetch(gradient, abs(terms.literals[i]) - 1)


@inline
def _on_three_literal_clauses(
    terms: Terms,
    weights: Weights,
    rows: range,
    points: Array,
    gradient: Array,
    differentiate: bool,
) -> Vector:
    total, first = splat(0.0), terms.starts[rows.start]
    for c in rows:
        _fetch_ahead(terms, points, gradient, first, first + 3)
        weight = _weight(terms, weights, c)
        total += weight * _families.three_literal_clause(
            terms.literals[first:], points, weight, gradient, differentiate
        )
        first += 3
    return total


@inline
def _on_constraint(
    terms: Terms, weights: Weights, c: int, points: Array, gradient: Array, differentiate: bool
) -> Vector:
    first, last = terms.starts[c], terms.starts[c + 1]
    method, weight = terms.methods[c], _weight(terms, weights, c)
    literals, scratch, total = terms.literals[first:last], terms.scratch, splat(0.0)
    _fetch_ahead(terms, points, gradient, first, last)
    if method == _CLAUSE:
        total = _families.product(literals, 0.5, points, weight, gradient, scratch, differentiate)
    elif method == _XOR:
        total = _families.xor(literals, points, weight, gradient, scratch, differentiate)
    elif method == _NOT_ALL_EQUAL:
        for slope in (0.5, -0.5):
            total += _families.product(
                literals, slope, points, weight, gradient, scratch, differentiate
            )
    elif method == _COUNT:
        lower, upper = terms.lower[c], terms.upper[c]
        total = _families.count(
            literals, lower, upper, points, weight, gradient, scratch, differentiate
        )
    elif method == _LINEAR:
        lower, upper, values = terms.lower[c], terms.upper[c], terms.coefficients[first:last]
        total = _families.bell(
            literals, values, lower, upper, points, weight, gradient, differentiate
        )
    return weight * total


@kernel
def evaluate(
    terms: Terms,
    weights: Weights,
    points: Array,
    value: Array,
    gradient: Array,
    differentiate: bool,
) -> None:
    """Write the relaxation at `points[variable, lane]` to the vector `value`, and its gradient.

    The value lacks the constants that `xor_constants` describes.
    """
    flushing, methods, total = flush_denormals(True), terms.methods, splat(0.0)
    if differentiate:
        for v in range(len(points)):
            store(gradient, v, splat(0.0))
    for first in range(0, len(methods), _BLOCK):
        c, last, block = first, min(first + _BLOCK, len(methods)), splat(0.0)
        while c < last:
            end = c
            while end < last and methods[end] == _THREE_LITERAL_CLAUSE:
                end += 1
            if end > c:
                block += _on_three_literal_clauses(
                    terms, weights, range(c, end), points, gradient, differentiate
                )
            else:
                block += _on_constraint(terms, weights, c, points, gradient, differentiate)
            c = max(end, c + 1)
        total += block
    if len(terms.diagram_rows):
        total += _on_diagram(terms, weights, points, gradient, differentiate)
    store(value, 0, total)
    flush_denormals(flushing)


@kernel
def judge(
    terms: Terms, weights: Array, points: Array, masks: Array, broken: Array, costs: Array
) -> None:
    """Round each lane by sign and judge it, exactly for sums below 2^24.

    Bit i of `masks[constraint]` says that lane i violates it. `broken[lane]` counts violated hard
    constraints, and `costs[lane]` adds up the `weights` of the violated soft ones.
    """
    hard, total, block = splat(0.0), splat(0.0), splat(0.0)
    for c in range(len(terms.kinds)):
        kind, first, last = terms.kinds[c], terms.starts[c], terms.starts[c + 1]
        reached = splat(0.0)
        for i in range(first, last):
            literal = terms.literals[i]
            true = where_less(load(points, abs(literal) - 1), 0.0, literal > 0, literal < 0)
            if kind == _XOR:
                reached = where_less(0.5, true, 1.0 - reached, reached)
            else:
                reached += true * (terms.coefficients[i] if kind == _LINEAR else 1)
        lower = terms.lower[c] if kind >= _COUNT else 1
        upper = terms.upper[c] if kind >= _COUNT else last - first - (kind == _NOT_ALL_EQUAL)
        violated = where_less(reached, lower, 1.0, where_less(upper, reached, 1.0, 0.0))
        masks[c] = lanes_less(0.5, violated)
        if terms.hard[c]:
            hard += violated
        else:
            block += violated * weights[c]
        if c % _BLOCK == _BLOCK - 1:
            total, block = total + block, splat(0.0)
    store(broken, 0, hard)
    store(costs, 0, total + block)
