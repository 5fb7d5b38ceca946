"""What engines ask of a formula when they declare themselves. Each is worked out once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..forms._formula import Formula, Kind
from ..forms._network import Network
from ..native._arrays import Array
from ..options._options import Options
from ..presolve._clausify import estimated_literals
from ._chains import joined_chains
from ._covering import covering_of
from ._groups import groups_of
from ._pairs import is_quadratic

# Beyond this mean length, local search and clause learning are both poor at XORs.
_LONG_XOR = 6
# Word operations that Gaussian elimination may take unasked: some seconds.
MOST_ELIMINATION = 1e10
_MOST_VERTICES_FOR_LEARNING, _MOST_EDGES_FOR_LEARNING = 500, 20_000
_LEAST_DENSITY = 0.02
_MOST_SUMS_FOR_LEARNING = 0.7
# Weights from one uniform or bell-shaped distribution stay well below this ratio.
_WEIGHT_QUANTILES, _PENALTY_RATIO = (0.25, 0.98), 30
_SAMPLED_WEIGHTS = 50_000
_LEAST_IN_SUMS = 0.1
_QUICK_SUM = 10_000
_LEAST_INDUSTRIAL_LITERALS = 200_000
# Beyond this, floating point cannot tell two costs apart.
_MOST_LINEAR_WEIGHT = 2**50
# Each soft constraint of several literals has a slack that a relaxation hardly has to raise.
_MOST_SLACKS_PER_VARIABLE = 0.5


class Memory(NamedTuple):
    """Bytes."""

    per_literal: int = 0
    per_constraint: int = 0
    per_variable: int = 0
    per_soft_constraint: int = 0
    per_encoded_literal: int = 0
    """For each that an encoding into clauses would add."""

    def for_network(self, network: Network) -> int:
        """Return the bytes, counting a term as a literal and each value as a variable."""
        return (
            self.per_literal * len(network.terms.variables)
            + self.per_constraint * len(network.constraints)
            + self.per_variable * int(network.first_slots[-1])
        )


class Traits:
    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self.num_literals = len(formula.literals)
        self.num_soft = len(formula) - formula.num_hard
        self.has_xors = Kind.XOR in formula.kinds_present

    def bytes_for(self, memory: Memory) -> int:
        return (
            memory.per_literal * self.num_literals
            + memory.per_constraint * len(self.formula)
            + memory.per_variable * self.formula.num_variables
            + memory.per_soft_constraint * self.num_soft
            + (memory.per_encoded_literal and memory.per_encoded_literal * self.encoded_literals)
        )

    @cached_property
    def encoded_literals(self) -> int:
        return estimated_literals(self.formula)

    @cached_property
    def is_quadratic(self) -> bool:
        return is_quadratic(self.formula)

    def anneals_as_spins(self, options: Options) -> bool:
        return options.quadratic and options.backend != "jax" and self.is_quadratic

    @cached_property
    def is_cut(self) -> bool:
        """Whether negating all variables changes no cost."""
        return self.formula.kinds_present == {Kind.XOR}

    @cached_property
    def has_penalties(self) -> bool:
        """Whether some constraints outweigh many others by far, as penalties do."""
        if self.formula.num_hard:
            return True
        weights = self.formula.search_weights[:: len(self.formula) // _SAMPLED_WEIGHTS + 1]
        light, heavy = np.quantile(weights, _WEIGHT_QUANTILES)
        return bool(heavy >= _PENALTY_RATIO * light)

    @cached_property
    def is_covering(self) -> bool:
        return covering_of(self.formula) is not None

    @cached_property
    def share_in_groups(self) -> float:
        """The part of the variables that are in one-hot groups."""
        return len(groups_of(self.formula).literals) / max(self.formula.num_variables, 1)

    @cached_property
    def share_in_sums(self) -> float:
        """The part of the literals that are in bounds other than clauses and at-most-ones."""
        formula = self.formula
        if not len(formula.lower):
            return 0.0
        at_most_one = (formula.kinds == Kind.COUNT) & (formula.lower == formula.lengths - 1)
        is_sum = (formula.kinds >= Kind.COUNT) & ~at_most_one
        return float(formula.lengths @ is_sum) / self.num_literals

    @property
    def has_sums(self) -> bool:
        return self.share_in_sums > _LEAST_IN_SUMS

    def why_not_linear(self, is_wanted: bool) -> str | None:
        """Return why it has no linear program, or unless that `is_wanted`, only a weak one."""
        formula = self.formula
        if self.has_xors:
            return "an XOR is not linear"
        if formula.soft_weight >= _MOST_LINEAR_WEIGHT:
            return "the weights are too large for floating point"
        slacks = np.count_nonzero(~formula.hard & (formula.lengths > 1))
        is_weak = not self.has_sums and slacks > _MOST_SLACKS_PER_VARIABLE * formula.num_variables
        return "soft clauses have a weak relaxation" if is_weak and not is_wanted else None

    @cached_property
    def _with_whole_xors(self) -> Formula:
        return joined_chains(self.formula).formula if self.has_xors else self.formula

    @cached_property
    def _xor_lengths(self) -> Array:
        return self._with_whole_xors.lengths[self._with_whole_xors.kinds == Kind.XOR]

    @cached_property
    def tableau_shape(self) -> tuple[int, int]:
        """The rows and columns of the XORs as equations. A soft one has a column for its error."""
        formula = self._with_whole_xors
        errors = np.count_nonzero((formula.kinds == Kind.XOR) & ~formula.hard)
        return len(self._xor_lengths), formula.num_variables + int(errors)

    @cached_property
    def suits_elimination(self) -> bool:
        if not self.has_xors:
            return False
        rows, columns = self.tableau_shape
        is_affordable = rows * min(rows, columns) * columns / 128 <= MOST_ELIMINATION
        return is_affordable and bool(self._xor_lengths.max(initial=0) > 2)

    @cached_property
    def is_led_by_xors(self) -> bool:
        """Whether its XORs can be eliminated, and are long or all that there is."""
        if not self.suits_elimination:
            return False
        formula = self._with_whole_xors
        is_system = len(self._xor_lengths) == formula.num_hard == len(formula)
        return is_system or self._xor_lengths.mean() > _LONG_XOR

    @cached_property
    def is_graph(self) -> bool:
        """Whether it has only soft constraints of at most two literals."""
        return not self.formula.num_hard and self.is_quadratic

    @property
    def is_large_graph(self) -> bool:
        """Whether it is a graph too large for conflicts to help with."""
        is_large = self.formula.num_variables > _MOST_VERTICES_FOR_LEARNING
        return (is_large or len(self.formula) > _MOST_EDGES_FOR_LEARNING) and self.is_graph

    @property
    def is_dense_qubo(self) -> bool:
        """Whether it is a graph with fields, on which a flip changes a fair part of all gains."""
        is_dense = self.num_literals >= _LEAST_DENSITY * self.formula.num_variables**2
        return is_dense and self.is_graph and not self.is_cut

    @cached_property
    def conflict_speed(self) -> float:
        """From 0 to 1. A conflict that involves a sum takes as long as the sum is."""
        lengths = self.formula.lengths[self.formula.kinds >= Kind.COUNT]
        return _QUICK_SUM / max(int(lengths.max(initial=0)), _QUICK_SUM)

    @cached_property
    def is_encoding(self) -> bool:
        """Whether it is mostly hard, with the binary clauses or XOR chains that encoders write."""
        formula = self.formula
        if formula.num_hard <= self.num_soft or self.has_sums or self.conflict_speed < 1:
            return False
        if self.is_led_by_xors:
            return bool(self.num_soft) and 2 * len(self._with_whole_xors) < len(formula)
        return bool((formula.hard & (formula.lengths == 2)).any())

    @property
    def is_industrial(self) -> bool:
        return self.num_literals > _LEAST_INDUSTRIAL_LITERALS and self.is_encoding

    @property
    def suits_clause_learning(self) -> bool:
        return not self.is_led_by_xors and self.share_in_sums <= _MOST_SUMS_FOR_LEARNING
