"""What the engines' specs and the policy ask of a formula. Each is worked out once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..encode._clausify import estimated_literals
from ..forms._formula import Formula, Kind
from ..forms._network import Network
from ..native._arrays import Array
from ..options._options import Options
from ._chains import joined_chains
from ._covering import covering_of
from ._groups import Groups, groups_of, share_decided
from ._pairs import is_quadratic

_LIGHT_QUANTILE, _HEAVY_QUANTILE = 0.25, 0.98
_SAMPLED_WEIGHTS = 50_000
# Beyond this, floating point cannot tell two costs apart.
_MOST_LINEAR_WEIGHT = 2**50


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
    def weight_spread(self) -> float:
        """How many times a heavy constraint outweighs a light one."""
        weights = self.formula.search_weights[:: len(self.formula) // _SAMPLED_WEIGHTS + 1]
        light, heavy = np.quantile(weights, [_LIGHT_QUANTILE, _HEAVY_QUANTILE])
        return float(heavy / max(light, 1))

    @cached_property
    def is_covering(self) -> bool:
        return covering_of(self.formula) is not None

    @cached_property
    def groups(self) -> Groups:
        return groups_of(self.formula)

    @cached_property
    def share_decided_by_groups(self) -> float:
        return share_decided(self.formula, self.groups)

    @cached_property
    def share_in_sums(self) -> float:
        """The part of the literals that are in bounds other than clauses and at-most-ones."""
        formula = self.formula
        if not len(formula.lower):
            return 0.0
        at_most_one = (formula.kinds == Kind.COUNT) & (formula.lower == formula.lengths - 1)
        is_sum = (formula.kinds >= Kind.COUNT) & ~at_most_one
        return float(formula.lengths @ is_sum) / self.num_literals

    def why_not_linear(self) -> str | None:
        if self.has_xors:
            return "an XOR is not linear"
        if self.formula.soft_weight >= _MOST_LINEAR_WEIGHT:
            return "the weights are too large for floating point"
        return None

    @cached_property
    def num_slacks(self) -> int:
        """The soft constraints of several literals, each a variable of a linear program."""
        return int(np.count_nonzero(~self.formula.hard & (self.formula.lengths > 1)))

    @cached_property
    def has_binary_clauses(self) -> bool:
        return bool(((self.formula.kinds == Kind.CLAUSE) & (self.formula.lengths == 2)).any())

    @cached_property
    def has_hard_pairs(self) -> bool:
        return bool((self.formula.hard & (self.formula.lengths == 2)).any())

    @cached_property
    def _with_whole_xors(self) -> Formula:
        return joined_chains(self.formula).formula if self.has_xors else self.formula

    @cached_property
    def xor_lengths(self) -> Array:
        """With the pieces of each chain joined."""
        return self._with_whole_xors.lengths[self._with_whole_xors.kinds == Kind.XOR]

    @property
    def is_xor_system(self) -> bool:
        formula = self._with_whole_xors
        return len(self.xor_lengths) == formula.num_hard == len(formula)

    @property
    def is_mostly_xor_chains(self) -> bool:
        return 2 * len(self._with_whole_xors) < len(self.formula)

    @cached_property
    def tableau_shape(self) -> tuple[int, int]:
        """The rows and columns of the XORs as equations. A soft one has a column for its error."""
        formula = self._with_whole_xors
        errors = np.count_nonzero((formula.kinds == Kind.XOR) & ~formula.hard)
        return len(self.xor_lengths), formula.num_variables + int(errors)

    @cached_property
    def is_graph(self) -> bool:
        """Whether it has only soft constraints of at most two literals."""
        return not self.formula.num_hard and self.is_quadratic

    @property
    def density(self) -> float:
        """In a graph, the part of the variables that each is joined to."""
        return self.num_literals / max(self.formula.num_variables, 1) ** 2
