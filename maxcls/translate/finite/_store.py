"""The Boolean constraints of a lowering as they pile up, within a limit on their size.

A `guard` is a literal that implies the constraint. It is TRUE for one that must hold.
"""

from array import array
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence

import numpy as np

from ...forms._formula import Formula, Kind, Row, bounded_row, concatenate, from_rows
from ...native._arrays import Array, row_sums, starts_of
from ...problem._errors import UnsupportedError

TRUE = 1
FALSE = -TRUE


class Store:
    def __init__(self, most_literals: int) -> None:
        self.size = 0
        """Literals so far."""
        self.phases = array("i")
        """For each variable, the literal to try if the user's values leave it open."""
        self.jobs: deque[Iterator[None]] = deque()
        """Large constraints, which are posted a piece at a time."""
        self._most_literals = most_literals
        self._literals = array("i")
        self._lengths = array("i")
        self._rows: list[Row] = []
        self._gates: dict[Hashable, int] = {}
        self._gate_rows: dict[Hashable, Array] = {}
        self._implying: set[int] = set()
        self._add(Row(Kind.CLAUSE, [self.variable()], None))

    @property
    def room(self) -> int:
        return self._most_literals - self.size

    def expect(self, literals: int) -> None:
        """Give up before the work, if this many more would not fit."""
        if literals > self.room:
            raise UnsupportedError(
                f"it needs more than {self._most_literals:,} literals; "
                "the memory option may allow more"
            )

    def _grow(self, literals: int) -> None:
        self.expect(literals)
        self.size += literals

    def variable(self) -> int:
        self.phases.append(len(self.phases) + 1)
        return len(self.phases)

    def variables(self, count: int) -> Array:
        self._grow(count)
        fresh = np.arange(len(self.phases) + 1, len(self.phases) + 1 + count, dtype=np.int32)
        self.phases.frombytes(fresh.tobytes())
        return fresh

    def clause(self, literals: Sequence[int]) -> None:
        if TRUE not in literals:
            self._grow(len(literals))
            self._literals.extend(literals)
            self._lengths.append(len(literals))

    def clauses(self, *columns: Array | int) -> None:
        """Add a clause for each place in the columns, which broadcast together."""
        kept = [x for x in columns if isinstance(x, np.ndarray) or x != FALSE]
        table = np.empty((*np.broadcast(*kept).shape, len(kept)), np.int32)
        for place, column in enumerate(kept):
            table[..., place] = column
        self.ragged(table.ravel(), np.full(table.size // len(kept), len(kept)))

    def ragged(self, literals: Array, lengths: Array) -> None:
        self._grow(len(literals))
        self._literals.frombytes(literals.astype(np.int32, copy=False).tobytes())
        self._lengths.frombytes(lengths.astype(np.int32, copy=False).tobytes())

    def compare(
        self, literals: list[int], factors: list[int] | None, relation: str, bound: int, guard: int
    ) -> None:
        """Bound a sum with >=, <= or =. Without factors, each literal counts once."""
        if guard == TRUE:
            self._add(bounded_row(literals, factors, relation, bound))
            return
        for sign in {">=": [1], "<=": [-1], "=": [1, -1]}[relation]:
            signed = [sign * factor for factor in factors or [1] * len(literals)]
            shortfall = sign * bound - sum(factor for factor in signed if factor < 0)
            if shortfall > 0:
                row = bounded_row([*literals, -guard], [*signed, shortfall], ">=", sign * bound)
                self._add(row)

    def _add(self, row: Row) -> None:
        self._grow(len(row.literals))
        self._rows.append(row)

    def all(self, literals: Iterable[int]) -> int:
        """Return a literal that is true exactly when all of these are."""
        inputs = frozenset(literals) - {TRUE}
        if len(inputs) <= 1:
            return next(iter(inputs), TRUE)
        if FALSE in inputs:
            return FALSE
        if inputs not in self._gates:
            gate = self._gates[inputs] = self.variable()
            self.clause([gate, *(-literal for literal in inputs)])
            for literal in inputs:
                self.clause([-gate, literal])
        return self._gates[inputs]

    def both(self, left: Array, right: Array | int) -> Array:
        """As `all`, for each pair of literals at once."""
        left, right = np.broadcast_arrays(left, right)
        gates = np.where(left == TRUE, right, np.where(right == TRUE, left, FALSE)).astype(np.int32)
        is_open = (abs(left) != TRUE) & (abs(right) != TRUE)
        left, right = left[is_open].astype(np.int32), right[is_open].astype(np.int32)
        if (key := (left.tobytes(), right.tobytes())) not in self._gate_rows:
            fresh = self._gate_rows[key] = self.variables(len(left))
            self.clauses(fresh, -left, -right)
            self.clauses(-fresh, np.stack([left, right]))
        gates[is_open] = self._gate_rows[key]
        return gates

    def any(self, literals: Iterable[int]) -> int:
        return -self.all(-literal for literal in literals)

    def parity(self, literals: list[int]) -> int:
        """Return a literal that is true exactly when an odd number of these are."""
        if len(literals) <= 1:
            return literals[0] if literals else FALSE
        gate = self.variable()
        self._add(Row(Kind.XOR, [*literals, -gate], None))
        return gate

    def implying(self, key: Hashable, holds: bool, post: Callable[[int], None]) -> int:
        """Return a guard for a condition or, if not `holds`, for its opposite. `post` adds that.

        Most conditions are only ever wanted one way, which halves their clauses. Both ways share
        a variable, and then make it equal to the condition.
        """
        if key not in self._gates:
            self._gates[key] = self.variable()
        guard = self._gates[key] if holds else -self._gates[key]
        if guard not in self._implying:
            self._implying.add(guard)
            self.phases[abs(guard) - 1] = guard
            post(guard)
        return guard

    def take_formula(self) -> Formula:
        """Return the constraints that have come since the last call."""
        literals = np.frombuffer(self._literals, np.int32)
        lengths, rows = np.frombuffer(self._lengths, np.int32), self._rows
        self._literals, self._lengths, self._rows = array("i"), array("i"), []
        starts = starts_of(lengths)
        is_open = row_sums(literals == TRUE, starts) == 0
        is_kept = np.repeat(is_open, lengths) & (literals != FALSE)
        count = int(is_open.sum())
        clauses = Formula(
            num_variables=len(self.phases),
            starts=starts_of(row_sums(is_kept, starts)[is_open]),
            literals=literals[is_kept],
            kinds=np.full(count, Kind.CLAUSE, np.uint8),
            hard=np.ones(count, bool),
            weights=np.zeros(count, np.int64),
        )
        return concatenate([clauses, from_rows(rows)], len(self.phases))


def with_heads(heads: Array, members: Array, lengths: Array) -> tuple[Array, Array]:
    """Return ragged clauses that each have a row of `heads`, and then so many of the members."""
    places = np.repeat(starts_of(lengths)[:-1], heads.shape[1])
    return np.insert(members, places, heads.ravel()), lengths + heads.shape[1]
