"""Collects the variables, constraints and costs of a network."""

from array import array

import numpy as np

from ..forms._diagram import Layers, sharing, unroll_table
from ..forms._network import CONSTRAINT, DIAGRAM, Network, Terms
from ..native._arrays import Array, starts_of
from ..native._steps import ENTRIES_PER_CALL, Steps
from ..problem._errors import UnsupportedError
from ._domain import Domain, values_of
from ._expression import IntVar

# What NumPy's calls on one layer of a diagram take, as cells.
_CELLS_PER_LAYER = 5 * ENTRIES_PER_CALL


class NetworkBuilder:
    """A constraint is its terms, and then the call that closes it."""

    def __init__(self, variables: list[IntVar], most_cells: int) -> None:
        self.variables = list(variables)
        self.cells = 0
        """Values of variables and entries of tables, so far."""
        self._most_cells = most_cells
        self._rows: list[tuple[int, ...]] = []
        self._ends = array("q", [0])
        self._term_variables = array("i")
        self._factors = array("q")
        self._tables: dict[int, Array] = {}
        """By term, for those that are not a factor times their variable."""
        self._layers: list[Layers] = []
        self._costs: list[tuple[IntVar, Array]] = []
        self.reserve(sum(len(variable._domain) for variable in variables))

    @property
    def num_terms(self) -> int:
        return len(self._factors)

    def reserve(self, cells: int) -> None:
        self.cells += cells
        if self.cells > self._most_cells:
            raise UnsupportedError(f"its domains and tables pass {self._most_cells:,} values")

    def variable(self, domain: Domain) -> IntVar:
        self.reserve(len(domain))
        self.variables.append(IntVar(f"#{len(self.variables)}", domain, len(self.variables), self))
        return self.variables[-1]

    def term(self, variable: IntVar, factor: int = 1, table: Array | None = None) -> None:
        if table is not None:
            self._tables[len(self._factors)] = table
        self._term_variables.append(variable._index)
        self._factors.append(factor)

    def terms(self, indices: Array, factors: tuple[int, ...] | None) -> None:
        self._term_variables.frombytes(indices.tobytes())
        self._factors.extend(factors or array("q", [1]) * len(indices))

    def close(
        self,
        kind: int,
        weight: int,
        *,
        lower: int = 0,
        upper: int = 0,
        modulus: int = 0,
        negated: bool = False,
        width: int = 0,
    ) -> None:
        self._rows.append((kind, lower, upper, modulus, negated, width, weight))
        self._ends.append(len(self._factors))

    def diagram(self, scope: list[IntVar], places: Array, listed: bool, weight: int) -> None:
        """Add a whole constraint, by the rows of value indices that it allows or forbids."""
        indices, sizes = [v._index for v in scope], [len(v._domain) for v in scope]
        nodes = 1
        for size in sizes:
            self.reserve(nodes * size + len(places) + _CELLS_PER_LAYER)
            nodes = min(nodes * size, len(places))
        self._layers.append(unroll_table(indices, sizes, places, listed))
        for variable in scope:
            self.term(variable, 0)
        self.close(DIAGRAM, weight)

    def charge(self, variable: IntVar, costs: Array) -> None:
        self._costs.append((variable, costs))

    def network(self, offset: int) -> Steps[Network]:
        domains = [values_of(variable._domain) for variable in self.variables]
        first_slots = starts_of(list(map(len, domains)))
        variables = np.array(self._term_variables, np.int32)
        tables = list(self._tables.values())
        bases = first_slots[variables].astype(np.int32)
        bases[list(self._tables)] = first_slots[-1] + starts_of(list(map(len, tables)))[:-1]
        pool = np.concatenate([*domains, *tables])
        diagram = yield from sharing(self._layers)
        constraints = np.array(self._rows, CONSTRAINT)
        constraints["lower"][constraints["kind"] == DIAGRAM] = diagram.roots
        slot_costs = np.zeros(first_slots[-1], np.int64)
        for variable, costs in self._costs:
            slot_costs[first_slots[variable._index] : first_slots[variable._index + 1]] += costs
        least = np.minimum.reduceat(slot_costs, first_slots[:-1])
        slot_costs -= np.repeat(least, np.diff(first_slots))
        terms = Terms(np.array(self._ends), variables, np.array(self._factors), bases, pool)
        offset += int(least.sum())
        return Network(first_slots, constraints, terms, diagram, slot_costs, offset)
