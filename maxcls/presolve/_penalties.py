"""The pass that turns the penalties of a QUBO back into the constraints that they stood for."""

from dataclasses import replace

import numpy as np

from ..forms._formula import Formula, Kind


def dominant_pairs(formula: Formula) -> Formula | None:
    """Make hard each soft pair that weighs all that one of its literals can lose by being true.

    Where it weighs more, that flip mends the pair at a gain, so every optimum keeps it. Where it
    weighs the same, the flip must break no other pair, so that such flips come to an end.
    """
    lengths, weights = formula.lengths, formula.weights
    if formula.num_hard or lengths.max() > 2 or formula.soft_weight >= 2**62:
        return None
    if not formula.kinds_present <= {Kind.CLAUSE, Kind.XOR}:
        return None
    literals, own = formula.literals, np.repeat(weights.astype(np.int64), lengths)
    in_xor = np.repeat(formula.kinds == Kind.XOR, lengths)
    # Negative literals index from the end.
    at_stake = np.zeros(2 * formula.num_variables + 1, np.int64)
    np.add.at(at_stake, -literals, own)
    np.add.at(at_stake, literals[in_xor], own[in_xor])
    is_in_pair = np.repeat(lengths == 2, lengths)
    breaks_pair = np.zeros(len(at_stake), bool)
    breaks_pair[-literals[is_in_pair]] = breaks_pair[literals[in_xor]] = True
    is_decisive = is_in_pair & ~in_xor & (own >= (at_stake + breaks_pair)[literals])
    is_hard = np.logical_or.reduceat(is_decisive, formula.starts[:-1])
    # A few hard pairs would only take the engines for soft graphs away.
    if np.count_nonzero(is_hard) < formula.num_variables:
        return None
    return replace(formula, hard=is_hard, weights=weights * ~is_hard)
