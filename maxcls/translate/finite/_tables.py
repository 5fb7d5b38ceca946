"""Tables and automata as clauses.

The clauses of a table are worked out once, as a pattern over numbered places, for all constraints
that share its rows and their domains. Place 1 is the guard, then come the values of each column,
and then any selectors.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...csp._relations import STAR, Automaton, Tuples
from ...native._arrays import Array, starts_of
from ._integers import Linear, Listed, whole
from ._store import FALSE, TRUE, with_heads
from ._sums import Sums

_GUARD = 1
_ANY = -1
_MOST_CELLS = 4_000_000
# A sparser table of three or more columns is not even tried as supports.
_CELLS_PER_ROW = 10
_MOST_SUPPORTED_COLUMNS = 3
# Supports propagate more than conflicts and faster than selectors, which is worth
# this many times the literals.
_WORTH_OF_SUPPORTS = 4

Ragged = tuple[Array, Array]


class _Pattern(NamedTuple):
    places: Array
    lengths: Array
    num_selectors: int
    is_unequal: bool
    """Whether it has two columns, which it forbids to be the same."""


class Tables:
    def __init__(self, sums: Sums) -> None:
        self._sums = sums
        self._patterns: dict[Hashable, _Pattern] = {}

    def require(self, terms: Sequence[Linear], tuples: Tuples, allowed: bool, guard: int) -> None:
        store = self._sums.store
        columns = [self._column(term, tuples.rows[:, c]) for c, term in enumerate(terms)]
        key = tuples, allowed, *(column.values.tobytes() for column in columns)
        if key not in self._patterns:
            self._patterns[key] = _pattern(tuples, [column.values for column in columns], allowed)
        places, lengths, num_selectors, is_unequal = self._patterns[key]
        if is_unequal and guard == TRUE and columns[0] is not columns[1]:
            self._sums.unequal.append((columns[0], columns[1]))
        values = [column.direct() for column in columns]
        literals: Array = np.concatenate([[0, guard], *values, store.variables(num_selectors)])
        store.ragged(np.sign(places) * literals.take(np.abs(places)), lengths)

    def _column(self, term: Linear, cells: Array) -> Listed:
        """Of a wide integer, only the values in the table are told apart."""
        if self._sums.is_narrow(term):
            return self._sums.listed(term)
        values = np.unique(cells[cells != STAR])
        literals = self._sums.literals_for(term, values)
        direct = np.append(literals, -self._sums.store.any(literals.tolist()))
        return Listed(self._sums.store, np.append(values, np.iinfo(np.int64).max), direct=direct)

    def accept(self, terms: Sequence[Linear], automaton: Automaton, guard: int) -> Iterator[None]:
        """A table ties each term to the states before and after it."""
        layers = automaton.layers(len(terms))
        if not (len(layers[0]) if layers else automaton.accepts([])):
            self._sums.store.clause([-guard])
            return
        shared: dict[bytes, Tuples] = {}
        state = Linear({}, 0)
        for term, layer in zip(terms, layers, strict=True):
            following = whole(Listed(self._sums.store, np.unique(layer[:, 2])))
            tuples = shared.setdefault(layer.tobytes(), Tuples(layer))
            self.require([state, term, following], tuples, True, guard)
            state = following
            yield

    def reject(self, terms: Sequence[Linear], automaton: Automaton, guard: int) -> Iterator[None]:
        """No path may reach the end, so all are followed."""
        store = self._sums.store
        reached = {0: TRUE if terms or automaton.accepts([]) else FALSE}
        for term, layer in zip(terms, automaton.layers(len(terms)), strict=True):
            ways: dict[int, list[int]] = {}
            reads = self._sums.literals_for(term, layer[:, 1]).tolist()
            for (source, _, target), read in zip(layer.tolist(), reads, strict=True):
                ways.setdefault(target, []).append(store.all([reached[source], read]))
            reached = {state: store.any(own) for state, own in ways.items()}
            yield
        store.clause([-guard, -store.any(reached.values())])


def _pattern(tuples: Tuples, domains: list[Array], allowed: bool) -> _Pattern:
    rows = _value_indices(tuples.rows, domains)
    sizes = [len(domain) for domain in domains]
    firsts = _GUARD + 1 + starts_of(sizes)
    parts = _by_selectors(rows, firsts) if allowed else [_by_conflicts(rows, firsts)]
    num_selectors = len(rows) * allowed
    most_cells = _MOST_CELLS if len(sizes) <= 2 else min(_MOST_CELLS, _CELLS_PER_ROW * len(rows))
    if math.prod(sizes) <= most_cells:
        holds = np.full(sizes, not allowed)
        is_starred = (rows == _ANY).any(axis=1)
        holds[tuple(rows[~is_starred].T)] = allowed
        for row in rows[is_starred].tolist():
            holds[tuple(slice(None) if cell == _ANY else cell for cell in row)] = allowed
        if _length(plain := _by_cells(holds, firsts)) <= _WORTH_OF_SUPPORTS * _length(parts):
            parts, num_selectors = plain, 0
    places, lengths = (np.concatenate(column) for column in zip(*parts, strict=True))
    is_unequal = len(domains) == 2 and _forbids_equal(tuples, domains, allowed)
    return _Pattern(places, lengths, num_selectors, is_unequal)


def _forbids_equal(tuples: Tuples, domains: list[Array], allowed: bool) -> bool:
    common = np.intersect1d(domains[0], domains[1])
    return bool((tuples.has_each(np.column_stack([common, common])) != allowed).all())


def _length(parts: list[Ragged]) -> int:
    return sum(len(places) for places, _ in parts)


def _value_indices(rows: Array, domains: list[Array]) -> Array:
    """Rows with a value outside the domains are left out."""
    indices = np.empty(rows.shape, np.int64)
    fits = np.ones(len(rows), bool)
    for column, (cells, domain) in enumerate(zip(rows.T, domains, strict=True)):
        found = np.minimum(np.searchsorted(domain, cells), len(domain) - 1)
        fits &= (domain[found] == cells) | (cells == STAR)
        indices[:, column] = np.where(cells == STAR, _ANY, found)
    return indices[fits]


def _guarded(heads: Array) -> Array:
    return np.column_stack([np.full(len(heads), -_GUARD), heads])


def _by_conflicts(rows: Array, firsts: Array) -> Ragged:
    is_given = rows != _ANY
    heads = np.full((len(rows), 1), -_GUARD)
    return with_heads(heads, -(rows + firsts[:-1])[is_given], is_given.sum(axis=1))


def _by_cells(holds: Array, firsts: Array) -> list[Ragged]:
    is_narrow = holds.ndim <= _MOST_SUPPORTED_COLUMNS
    axes = range(holds.ndim) if is_narrow else [int(np.argmax(holds.shape))]
    supports = [_supports(holds, firsts, axis) for axis in axes]
    conflicts = _by_conflicts(np.argwhere(~holds), firsts)
    is_worth_it = _length(supports) <= _WORTH_OF_SUPPORTS * _length([conflicts])
    return supports if is_worth_it else [conflicts]


def _supports(holds: Array, firsts: Array, axis: int) -> Ragged:
    """For each choice in the other columns, the values that are left to this one."""
    lines = np.moveaxis(holds, axis, -1)
    is_binding = ~lines.all(axis=-1)
    left = lines[is_binding]
    heads = _guarded(-(np.argwhere(is_binding) + np.delete(firsts[:-1], axis)))
    return with_heads(heads, firsts[axis] + np.nonzero(left)[1], left.sum(axis=1))


def _by_selectors(rows: Array, firsts: Array) -> list[Ragged]:
    """A row's selector implies its values, and a value needs the selector of a row with it."""
    selectors = firsts[-1] + np.arange(len(rows))
    parts = [(np.append(selectors, -_GUARD), np.array([len(rows) + 1]))]
    for column, cells in enumerate(rows.T):
        is_given = cells != _ANY
        pairs = np.column_stack([-selectors, firsts[column] + cells])[is_given]
        parts.append((pairs.ravel(), np.full(len(pairs), 2)))
        if is_given.all():
            values = np.arange(firsts[column], firsts[column + 1])
            members = selectors[np.argsort(cells, kind="stable")]
            counts = np.bincount(cells, minlength=len(values))
            parts.append(with_heads(_guarded(-values), members, counts))
    return parts
