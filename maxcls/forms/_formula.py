"""The frozen form of a problem: flat arrays, with no Python object for a constraint."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..native._arrays import (
    Array,
    exact_sum,
    integers,
    positions_of,
    row_chunks,
    row_sums,
    starts_of,
)
from ..native._cancellation import cancel_flag
from ..native._sorting import grouped
from ._rows import WIDE, Rows, mark_violated
from ._rows import Kind as Kind

MAX_LITERALS = 250_000_000
_SMALL_LITERALS = 10_000
_ROW_ARRAYS = attrgetter(*Rows._fields)
_ALL_ARRAYS = attrgetter(
    *("starts", "literals", "kinds", "hard", "weights", "lower", "upper", "coefficients", "lines")
)
# With this many variables more than literals, most of any array over the variables is wasted.
_MOST_SPARE_VARIABLES = 1_000_000


class Row(NamedTuple):
    """One constraint in plain Python, for code that is not in a hurry."""

    kind: Kind
    literals: list[int]
    weight: int | None
    lower: int = 0
    upper: int = 0
    coefficients: list[int] | None = None


class Occurrences(NamedTuple):
    """Variable `v`, from 1, is in `literals` at `places[starts[v]:starts[v + 1]]`."""

    starts: Array
    places: Array


_ABSENT, _FALSE = np.zeros(0, np.int64), np.zeros(1, bool)


def _absent() -> Array:
    return _ABSENT


@dataclass(frozen=True, eq=False)
class Formula:
    """Constraint `c` has the literals `literals[starts[c]:starts[c + 1]]`.

    The cost of a feasible assignment is `offset` plus the weights of the soft constraints that it
    violates. Weights, bounds and coefficients are int64, or Python integers where they need to be.
    The arrays with a default are empty when no constraint needs them.
    """

    num_variables: int
    starts: Array  # int64 [constraint + 1]
    literals: Array  # int32 [literal], signed and from 1
    kinds: Array  # uint8 [constraint]
    hard: Array  # bool [constraint]
    weights: Array  # [constraint], 0 where hard
    lower: Array = field(default_factory=_absent)  # [constraint], for COUNT and LINEAR
    upper: Array = field(default_factory=_absent)
    coefficients: Array = field(default_factory=_absent)  # [literal], positive
    lines: Array = field(default_factory=_absent)  # [constraint], in the source file
    offset: int = 0

    def __len__(self) -> int:
        return len(self.kinds)

    @property
    def lengths(self) -> Array:
        return np.diff(self.starts)

    @cached_property
    def arrays(self) -> Rows:
        return Rows._make(_ROW_ARRAYS(self))

    @property
    def size(self) -> int:
        return max(len(self.literals), len(self), self.num_variables)

    @property
    def is_small(self) -> bool:
        return self.size <= _SMALL_LITERALS

    @property
    def is_sparsely_numbered(self) -> bool:
        return self.num_variables > 2 * len(self.literals) + _MOST_SPARE_VARIABLES

    @cached_property
    def renumbered(self) -> tuple["Formula", Array]:
        """The same without gaps in the variables, and the old index from 0 of each new one."""
        used, places = np.unique(abs(self.literals), return_inverse=True)
        literals = ((places + 1) * np.sign(self.literals)).astype(np.int32)
        return replace(self, num_variables=len(used), literals=literals), used - 1

    @property
    def is_wide(self) -> bool:
        """Whether its sums are kept in Python's integers, on which kernels run uncompiled."""
        return self.coefficients.dtype.hasobject or self.lower.dtype.hasobject

    @property
    def by_width(self) -> list[tuple[Array | slice, "Formula"]]:
        """The constraints whose sums fit machine integers, then any others, with their places."""
        return self._narrow_and_wide if self.is_wide else [(slice(None), self)]

    @cached_property
    def _narrow_and_wide(self) -> list[tuple[Array | slice, "Formula"]]:
        wide = row_sums(self.all_coefficients(), self.starts) >= WIDE
        parts = [(~wide, self.take(~wide).narrowed()), (wide, self.take(wide))]
        return [(rows, part) for rows, part in parts if len(part)]

    def narrowed(self) -> "Formula":
        """Return the same in machine integers, which every sum has to fit."""
        names = ("lower", "upper", "coefficients") if self.is_wide else ()
        narrow: dict[str, Any] = {name: getattr(self, name).astype(np.int64) for name in names}
        return replace(self, **narrow) if narrow else self

    @property
    def nbytes(self) -> int:
        arrays = (getattr(self, member.name) for member in fields(self))
        return sum(array.nbytes for array in arrays if isinstance(array, np.ndarray))

    @cached_property
    def soft_weight(self) -> int:
        return exact_sum(self.weights)

    @cached_property
    def num_hard(self) -> int:
        return int(np.count_nonzero(self.hard))

    @cached_property
    def kinds_present(self) -> frozenset[Kind]:
        return frozenset(kind for kind in Kind if (self.kinds == kind.value).any())

    @cached_property
    def search_weights(self) -> Array:
        """Weights in int64 with a sum below 2^61: exact if they fit, else scaled down."""
        shift = max(0, self.soft_weight.bit_length() - 60)
        if not shift:
            return np.asarray(self.weights, np.int64)
        return np.maximum(self.weights >> shift, self.weights > 0).astype(np.int64)

    def owners(self) -> Array:
        """Return the constraint of each literal."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.lengths)

    def occurrences(self) -> Occurrences:
        """They are not kept, since they are as large as the formula and needed only to prepare."""
        return Occurrences(*grouped(abs(self.literals), self.num_variables + 1))

    def all_coefficients(self) -> Array:
        if len(self.coefficients):
            return self.coefficients
        return np.ones(len(self.literals), np.int64)

    def bounds(self) -> tuple[Array, Array]:
        """Return the range of sums in which each constraint other than an XOR holds."""
        lower = np.ones(len(self), np.int64)
        upper = self.lengths - (self.kinds == Kind.NOT_ALL_EQUAL)
        if not len(self.lower):
            return lower, upper
        bounded = self.kinds >= Kind.COUNT
        return np.where(bounded, self.lower, lower), np.where(bounded, self.upper, upper)

    def take(self, rows: Array) -> "Formula":
        """Return the formula of the given constraints, by index or by mask."""
        if rows.dtype == bool:
            lengths = self.lengths
            positions, lengths = np.repeat(rows, lengths), lengths[rows]
        else:
            positions = positions_of(self.starts, rows)
            lengths = self.starts[rows + 1] - self.starts[rows]
        return self._select(rows, positions, starts_of(lengths))

    def chunks(self) -> list["Formula"]:
        """Return consecutive pieces of bounded size, as views where possible."""
        return [self.between(first, last) for first, last in row_chunks(self.starts)]

    def between(self, first: int, last: int) -> "Formula":
        starts = self.starts[first : last + 1]
        return self._select(slice(first, last), slice(starts[0], starts[-1]), starts - starts[0])

    def _select(self, rows: Array | slice, positions: Array | slice, starts: Array) -> "Formula":
        def pick(values: Array, index: Array | slice) -> Array:
            return values[index] if len(values) else values

        return Formula(
            self.num_variables,
            starts,
            self.literals[positions],
            self.kinds[rows],
            self.hard[rows],
            self.weights[rows],
            pick(self.lower, rows),
            pick(self.upper, rows),
            pick(self.coefficients, positions),
            pick(self.lines, rows),
            self.offset,
        )

    def rows(self) -> list[Row]:
        starts, literals = self.starts.tolist(), self.literals.tolist()
        coefficients, kinds = self.coefficients.tolist(), list(Kind)
        lower, upper = (bound.tolist() for bound in self.bounds())
        columns = zip(self.kinds.tolist(), self.hard.tolist(), self.weights.tolist(), strict=True)
        return [
            Row(
                kinds[kind],
                literals[starts[c] : starts[c + 1]],
                None if hard else weight,
                lower[c],
                upper[c],
                coefficients[starts[c] : starts[c + 1]] if kind == Kind.LINEAR else None,
            )
            for c, (kind, hard, weight) in enumerate(columns)
        ]

    def violated(self, assignment: Array) -> Array:
        """Return a mask of the constraints that `assignment` (bool [variable]) violates."""
        if len(assignment) < self.num_variables:
            raise ValueError(f"{len(assignment)} values for {self.num_variables} variables")
        if self.is_sparsely_numbered:
            formula, used = self.renumbered
            return formula.violated(assignment[used])
        truth = np.concatenate([~assignment[::-1], _FALSE, assignment]).view(np.uint8)
        violated = np.empty(len(self), bool)
        for rows, part in self.by_width:
            own = violated[rows]
            mark_violated(part.arrays, truth, own, cancel_flag())
            violated[rows] = own
        return violated

    def judge(self, assignment: Array, excused: Array | None = None) -> tuple[int | None, Array]:
        """Return the exact cost, or None if infeasible, and the violated constraints."""
        is_violated = self.violated(assignment)
        if excused is not None:
            is_violated[excused] = False
        (violated,) = is_violated.nonzero()
        if np.count_nonzero(self.hard[violated]):
            return None, violated
        return self.offset + exact_sum(self.weights[violated]), violated

    def cost(self, assignment: Array) -> int | None:
        return self.judge(assignment)[0]


def from_rows(rows: Sequence[Row], num_variables: int = 0) -> Formula:
    literals = np.array([literal for row in rows for literal in row.literals], np.int32)
    bounded = rows if any(row.kind >= Kind.COUNT for row in rows) else []
    weighed = rows if any(row.kind == Kind.LINEAR for row in rows) else []
    coefficients = [
        value for row in weighed for value in row.coefficients or [1] * len(row.literals)
    ]
    wide = any(sum(row.coefficients or ()) >= WIDE for row in weighed)
    dtype = object if wide else np.int64
    return Formula(
        num_variables=max(num_variables, int(np.abs(literals).max(initial=0))),
        starts=starts_of([len(row.literals) for row in rows]),
        literals=literals,
        kinds=np.array([row.kind for row in rows], np.uint8),
        hard=np.array([row.weight is None for row in rows], bool),
        weights=integers([row.weight or 0 for row in rows]),
        lower=np.array([row.lower for row in bounded], dtype),
        upper=np.array([row.upper for row in bounded], dtype),
        coefficients=np.array(coefficients, dtype),
    )


def from_table(kind: Kind, table: Array, weights: Array | None = None) -> Formula:
    """Return constraints of one kind and length from `table[constraint, literal]`."""
    count, length = table.shape
    return Formula(
        num_variables=int(np.abs(table).max(initial=0)),
        starts=np.arange(count + 1, dtype=np.int64) * length,
        literals=table.astype(np.int32).ravel(),
        kinds=np.full(count, kind, np.uint8),
        hard=np.full(count, weights is None),
        weights=np.zeros(count, np.int64) if weights is None else weights,
    )


def concatenate(parts: Sequence[Formula], num_variables: int = 0, offset: int = 0) -> Formula:
    """Join the constraints of `parts`. Their own offsets are not carried over."""
    num_variables = max([num_variables] + [part.num_variables for part in parts])
    parts = [part for part in parts if len(part.kinds)] or [from_rows([])]
    if len(parts) == 1:
        return replace(parts[0], num_variables=num_variables, offset=offset)
    starts, literals, kinds, hard, weights, lower, upper, coefficients, lines = zip(
        *map(_ALL_ARRAYS, parts), strict=True
    )
    shifted = [starts[0]]
    for own in starts[1:]:
        shifted.append(own[1:] + shifted[-1][-1])
    return Formula(
        num_variables,
        starts=np.concatenate(shifted),
        literals=np.concatenate(literals),
        kinds=np.concatenate(kinds),
        hard=np.concatenate(hard),
        weights=np.concatenate(weights),
        lower=_joined(lower, kinds, 0),
        upper=_joined(upper, kinds, 0),
        coefficients=_joined(coefficients, literals, 1),
        lines=_joined(lines, kinds, 0),
        offset=offset,
    )


def _joined(arrays: Sequence[Array], models: Sequence[Array], fill: int) -> Array:
    """Join arrays of which some may be absent. Those are filled to the length of their model."""
    if not any(map(len, arrays)):
        return _ABSENT
    pairs = zip(arrays, models, strict=True)
    return np.concatenate([a if len(a) else np.full(len(b), fill, np.int64) for a, b in pairs])


def bounded_row(
    literals: list[int], coefficients: list[int] | None, operator: str, bound: int
) -> Row:
    """Return the hard constraint `sum of terms <operator> bound`, with positive coefficients."""
    if operator not in (">=", ">", "<=", "<", "=", "=="):
        raise ValueError(f"unknown operator {operator!r}; use one of <=, <, =, >, >=")
    if coefficients is not None:
        terms = [term for term in zip(coefficients, literals, strict=True) if term[0]]
        bound -= sum(value for value, _ in terms if value < 0)
        literals = [literal if value > 0 else -literal for value, literal in terms]
        coefficients = [abs(value) for value, _ in terms]
    total = len(literals) if coefficients is None else sum(coefficients)
    lower = 0 if operator[0] == "<" else bound + (operator == ">")
    upper = total if operator[0] == ">" else bound - (operator == "<")
    lower, upper = min(max(lower, 0), total + 1), max(min(upper, total), -1)
    if total == len(literals):
        return Row(Kind.COUNT, literals, None, lower, upper)
    return Row(Kind.LINEAR, literals, None, lower, upper, coefficients)
