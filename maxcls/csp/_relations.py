"""Sets of tuples, as tables list them and as automata accept them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..native._arrays import Array
from ..problem._errors import UnsupportedError

STAR = np.iinfo(np.int64).min
"""In a row, any value."""

_MOST_HASHED_ROWS = 200_000
_MOST_EXPANDED_ROWS = 5_000_000


class Tuples:
    """Many constraints may share one of these, and with it all that is derived from the rows."""

    def __init__(self, rows: Array) -> None:
        self.rows = rows
        self._is_starred = (rows == STAR).any(axis=1)
        self.has_stars = bool(self._is_starred.any())

    @cached_property
    def _hashed_and_scanned(self) -> tuple[set[tuple[int, ...]], Array]:
        if len(self.rows) > _MOST_HASHED_ROWS:
            return set(), self.rows
        return set(map(tuple, self.rows[~self._is_starred].tolist())), self.rows[self._is_starred]

    def has(self, values: Sequence[int]) -> bool:
        hashed, rows = self._hashed_and_scanned
        if tuple(values) in hashed:
            return True
        return len(rows) > 0 and bool(((rows == values) | (rows == STAR)).all(axis=1).any())

    def has_each(self, points: Array) -> Array:
        """The last axis of `points` runs over the columns."""
        as_bytes = f"V{8 * points.shape[-1]}"
        plain = np.ascontiguousarray(self.rows[~self._is_starred])
        found = np.isin(points.view(as_bytes)[..., 0], plain.view(as_bytes))
        for row in self.rows[self._is_starred]:
            found |= ((points == row) | (row == STAR)).all(axis=-1)
        return found

    def expanded(self, domains: Sequence[Array]) -> Array:
        """Return the rows with each star spelled out."""
        parts = [self.rows[~self._is_starred]]
        count = 0
        for row in self.rows[self._is_starred].tolist():
            choices = [own if x == STAR else [x] for x, own in zip(row, domains, strict=True)]
            count += math.prod(map(len, choices))
            if count > _MOST_EXPANDED_ROWS:
                raise UnsupportedError(f"a table has more than {_MOST_EXPANDED_ROWS:,} rows")
            parts.append(np.stack(np.meshgrid(*choices), axis=-1).reshape(-1, len(row)))
        return np.concatenate(parts)


class Automaton:
    """States are numbered from 0, the start. It need not be deterministic."""

    def __init__(
        self,
        transitions: Iterable[tuple[Hashable, int, Hashable]],
        start: Hashable,
        finals: Iterable[Hashable],
    ) -> None:
        numbers = {start: 0}
        self._targets: dict[tuple[int, int], list[int]] = defaultdict(list)
        rows = []
        for source, value, target in transitions:
            ends = [numbers.setdefault(state, len(numbers)) for state in (source, target)]
            rows.append((ends[0], value, ends[1]))
            self._targets[ends[0], value].append(ends[1])
        self.transitions = np.array(rows, np.int64).reshape(-1, 3)
        self.finals = sorted({numbers.setdefault(state, len(numbers)) for state in finals})

    def accepts(self, values: Sequence[int]) -> bool:
        states = {0}
        for value in values:
            states = {to for state in states for to in self._targets.get((state, value), ())}
        return not states.isdisjoint(self.finals)

    def layers(self, length: int) -> list[Array]:
        """Return for each position the transitions that lie on some accepting path."""
        layers = []
        states = np.zeros(1, np.int64)
        for _ in range(length):
            layers.append(self.transitions[np.isin(self.transitions[:, 0], states)])
            states = layers[-1][:, 2]
        states = np.array(self.finals, np.int64)
        for position in reversed(range(length)):
            layers[position] = layers[position][np.isin(layers[position][:, 2], states)]
            states = layers[position][:, 0]
        return layers


@dataclass(frozen=True, eq=False)
class Tasks:
    """Those that are present and not empty must not overlap. No length can be negative."""

    members: list[tuple[Any, Any, Any]]
    """The start, the length and the presence of each."""
